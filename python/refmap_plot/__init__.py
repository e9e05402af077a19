"""Pictures of refmap's runs, studies and verifications. The interface is the command refmap-plot, not these modules."""
