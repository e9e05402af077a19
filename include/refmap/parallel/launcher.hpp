// Detects a launcher that does not belong to refmap's MPI.
#pragma once

#include <span>
#include <string>

namespace refmap::internal {

/// Throws if a launcher started this command several times, but MPI has left this process alone in its world.
/// `arguments` are the program's, without its name.
void refuse_wrong_launcher(std::span<const std::string> arguments);

}  // namespace refmap::internal
