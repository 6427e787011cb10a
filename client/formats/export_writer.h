#ifndef CLIENT_FORMATS_EXPORT_WRITER_H_
#define CLIENT_FORMATS_EXPORT_WRITER_H_

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace reach {

enum class ExportFormat { kTsv, kCsv, kDot };

// Spells a graph as text, a piece at a time. `reach load` reads it back, whatever the names.
class ExportWriter {
 public:
  ExportWriter(ExportFormat format, std::string_view graph_name, bool with_kinds = false);

  // For DOT alone; the other formats have only edges.
  void AddVertex(std::string_view name, bool source, bool reachable);
  void AddEdge(std::string_view from, std::string_view to, std::string_view kind = {});
  void Finish();

  // The text since the last call.
  std::string Take();

 private:
  // Fewer than a reader looks at to tell what a table is like.
  static constexpr size_t kHeldRows = 300;

  void WriteTop();
  void WriteRow(std::array<std::string_view, 2> names, std::string_view kind, bool near_top);
  std::string Spell(std::string_view name) const;

  ExportFormat format_;
  std::string text_;
  // The first rows, until it is known how a reader will take them.
  std::optional<std::vector<std::array<std::string, 3>>> top_{std::in_place};
  std::array<bool, 2> has_names_{};  // For each column, among those rows.
};

}  // namespace reach

#endif  // CLIENT_FORMATS_EXPORT_WRITER_H_
