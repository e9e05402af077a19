#include "refmap/parallel/communicator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <limits>

namespace refmap::internal {
namespace {

/// MPI may combine the ranks in any order, and in another on each. With std::max only some would see a NaN.
double max_or_nan(double a, double b) { return std::isnan(b) ? b : std::max(a, b); }

// NOLINTNEXTLINE(readability-non-const-parameter): the signature is MPI's
void sum_then_max(void* in, void* in_out, int* count, MPI_Datatype* type) {
  MPI_Count bytes = 0;
  MPI_Type_size_x(*type, &bytes);
  const std::size_t size = bytes / sizeof(double);
  const auto* theirs = static_cast<const double*>(in);
  auto* ours = static_cast<double*>(in_out);
  for (int list = 0; list < *count; ++list, theirs += size, ours += size) {  // a rank's share may be no list at all
    const auto first_max = 1 + static_cast<std::size_t>(ours[0]);
    for (std::size_t i = 1; i < first_max; ++i) ours[i] += theirs[i];
    for (std::size_t i = first_max; i < size; ++i) ours[i] = max_or_nan(ours[i], theirs[i]);
  }
}

/// Two tags take turns, as a quick rank may send its next notes while a slow one still listens for these.
int next_note_tag(MPI_Comm comm) {
  static const int is_odd = [] {
    int key = MPI_KEYVAL_INVALID;
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &key, nullptr);
    return key;
  }();
  void* unused = nullptr;
  int was_odd = 0;
  MPI_Comm_get_attr(comm, is_odd, static_cast<void*>(&unused), &was_odd);
  if (was_odd != 0) MPI_Comm_delete_attr(comm, is_odd);
  if (was_odd == 0) MPI_Comm_set_attr(comm, is_odd, nullptr);
  return 30 + was_odd;
}

}  // namespace

int rank_of(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

double global_sum(MPI_Comm comm, double value) {
  global_sum(comm, std::span(&value, 1));
  return value;
}

double global_max(MPI_Comm comm, double value) {
  // What MPI_MAX makes of a NaN is not specified, so a flag stands for it.
  std::array pair = std::isnan(value) ? std::array{0.0, 1.0} : std::array{value, 0.0};
  MPI_Allreduce(MPI_IN_PLACE, pair.data(), 2, MPI_DOUBLE, MPI_MAX, comm);
  return pair[1] > 0 ? std::numeric_limits<double>::quiet_NaN() : pair[0];
}

void global_sum(MPI_Comm comm, std::span<double> values) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM, comm);
}

void broadcast(MPI_Comm comm, std::string& text, int root) {
  std::uint64_t size = text.size();
  MPI_Bcast(&size, 1, MPI_UINT64_T, root, comm);
  text.resize(size);
  constexpr std::uint64_t piece = std::numeric_limits<int>::max();
  for (std::uint64_t start = 0; start < size; start += piece) {
    MPI_Bcast(&text[start], static_cast<int>(std::min(piece, size - start)), MPI_CHAR, root, comm);
  }
}

Reduction::Reduction(std::size_t sum_count, std::size_t max_count)
    : sum_count_(sum_count), values_(1 + sum_count + max_count, static_cast<double>(sum_count)) {
  reset();
}

void Reduction::reset() {
  std::ranges::fill(sums(), 0.0);
  std::ranges::fill(maxima(), -std::numeric_limits<double>::infinity());
}

std::vector<Note> Reduction::run(MPI_Comm comm, std::span<const Note> notes) {
  if (size_of(comm) == 1) return {};
  const int note_tag = next_note_tag(comm);
  constexpr int length = Note().numbers.size();
  std::vector<Note> received;
  std::vector<MPI_Request> requests;
  const auto listen_until_done = [&] {
    for (int done = 0; done == 0;
         MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE)) {
      int has_note = 0;
      MPI_Status status;
      MPI_Iprobe(MPI_ANY_SOURCE, note_tag, comm, &has_note, &status);
      if (has_note == 0) continue;
      MPI_Recv(received.emplace_back(Note{status.MPI_SOURCE}).numbers.data(), length, MPI_INT, status.MPI_SOURCE,
               note_tag, comm, MPI_STATUS_IGNORE);
    }
  };
  for (const Note& note : notes)
    MPI_Issend(note.numbers.data(), length, MPI_INT, note.rank, note_tag, comm, &requests.emplace_back());
  if (!notes.empty()) listen_until_done();

  // As one element of a derived type, the list cannot be cut into pieces by MPI.
  MPI_Datatype list = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(values_.size()), MPI_DOUBLE, &list);
  MPI_Type_commit(&list);
  MPI_Op operation = MPI_OP_NULL;
  MPI_Op_create(sum_then_max, 1, &operation);
  MPI_Iallreduce(MPI_IN_PLACE, values_.data(), 1, list, operation, comm, &requests.emplace_back());
  listen_until_done();
  MPI_Op_free(&operation);
  MPI_Type_free(&list);
  return received;
}

}  // namespace refmap::internal
