// Pictures in PNG files.
#include <fmt/format.h>
#include <png.h>

#include <cmath>
#include <csetjmp>

#include "refmap/case/shape_formats.hpp"
#include "refmap/case/user_file.hpp"

namespace refmap::internal {
namespace {

class PngReader {
 public:
  PngReader(std::string_view bytes, std::filesystem::path file)
      : unread_(bytes),
        file_(std::move(file)),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error, [](png_structp, png_const_charp) {})),
        info_(png_create_info_struct(png_)) {}
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;
  PngReader(PngReader&&) = delete;
  PngReader& operator=(PngReader&&) = delete;
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }

  Picture read(double background) {
    if (info_ == nullptr) throw unreadable(file_, "libpng did not start");
    guarded([&] {
      png_set_read_fn(png_, this, on_read);
      png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);             // `refuse_size` has clearer words
      png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);  // inflates no text or colour profile
      png_read_info(png_, info_);
    });
    Picture picture{.width = static_cast<int>(png_get_image_width(png_, info_)),
                    .height = static_cast<int>(png_get_image_height(png_, info_))};
    refuse_size(picture);
    guarded([&] {
      png_set_expand(png_);  // to 8 or 16 bits of grey or RGB, with alpha if there is any transparency
      png_set_interlace_handling(png_);
      png_read_update_info(png_, info_);
    });
    const std::size_t row_size = png_get_rowbytes(png_, info_);
    std::vector<png_byte> samples(row_size * picture.height);
    std::vector<png_bytep> rows(picture.height);
    for (std::size_t row = 0; row < rows.size(); ++row) rows[row] = &samples[row * row_size];
    guarded([&] {
      png_read_image(png_, rows.data());
      png_read_end(png_, nullptr);
    });
    picture.greys = to_greys(samples, background);
    return picture;
  }

 private:
  /// From the header alone, before any memory is taken.
  void refuse_size(const Picture& picture) const {
    constexpr std::int64_t most_pixels = 1 << 27;
    constexpr std::size_t best_compression = 1032;  // of deflate: 258 bytes in two bits
    if (std::int64_t{picture.width} * picture.height > most_pixels) {
      throw unreadable(file_, fmt::format("its {} by {} pixels are more than the limit of {}", picture.width,
                                          picture.height, most_pixels));
    }
    if (png_get_rowbytes(png_, info_) * picture.height > best_compression * unread_.size())
      throw unreadable(file_, "the PNG file is damaged: it is cut short");
  }

  /// libpng leaves `calls` by longjmp after an error, so they must own nothing.
  template <class Calls>
  void guarded(const Calls& calls) {
    if (setjmp(png_jmpbuf(png_)) != 0) throw unreadable(file_, "the PNG file is damaged: " + fault_);
    calls();
  }

  static void on_error(png_structp png, png_const_charp message) {
    static_cast<PngReader*>(png_get_error_ptr(png))->fault_ = message;
    png_longjmp(png, 1);
  }

  static void on_read(png_structp png, png_bytep into, std::size_t size) {
    std::string_view& unread = static_cast<PngReader*>(png_get_io_ptr(png))->unread_;
    if (size > unread.size()) png_error(png, "it is cut short");
    std::copy_n(unread.begin(), size, into);
    unread.remove_prefix(size);
  }

  [[nodiscard]] std::vector<float> to_greys(const std::vector<png_byte>& samples, double background) const {
    const std::size_t channels = png_get_channels(png_, info_);
    const std::size_t sample_size = png_get_bit_depth(png_, info_) / 8;
    std::vector<float> greys(samples.size() / (channels * sample_size));
    for (std::size_t pixel = 0; pixel < greys.size(); ++pixel) {
      const auto channel = [&](std::size_t number) {
        const std::size_t at = ((pixel * channels) + number) * sample_size;
        return sample_size == 1 ? samples[at] / 255.0 : ((samples[at] * 256) + samples[at + 1]) / 65535.0;
      };
      // The luma of ITU-R BT.709.
      const double grey =
          channels < 3 ? channel(0) : (0.2126 * channel(0)) + (0.7152 * channel(1)) + (0.0722 * channel(2));
      const double opacity = channels % 2 == 0 ? channel(channels - 1) : 1;
      greys[pixel] = static_cast<float>(std::lerp(background, grey, opacity));
    }
    return greys;
  }

  std::string_view unread_;
  std::filesystem::path file_;
  std::string fault_;
  png_structp png_;
  png_infop info_;
};

}  // namespace

Picture parse_png(const std::string& bytes, const std::filesystem::path& file, double background) {
  if (!bytes.starts_with("\x89PNG"))
    throw unreadable(file, "it is not a PNG file, whatever its name; save the picture as PNG");
  return PngReader(bytes, file).read(background);
}

}  // namespace refmap::internal
