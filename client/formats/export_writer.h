#ifndef CLIENT_FORMATS_EXPORT_WRITER_H_
#define CLIENT_FORMATS_EXPORT_WRITER_H_

#include <cstddef>
#include <string>
#include <string_view>

namespace reach {

enum class ExportFormat { kTsv, kCsv, kDot };

// Spells a graph as text, a piece at a time. `reach load` reads TSV and CSV back, whatever the
// names.
class ExportWriter {
 public:
  ExportWriter(ExportFormat format, std::string_view graph_name);

  // For DOT alone; the other formats have only edges.
  void AddVertex(std::string_view name, bool source, bool reachable);
  void AddEdge(std::string_view from, std::string_view to);
  void Finish();

  // The text since the last call.
  std::string Take();

 private:
  std::string Spell(std::string_view name) const;

  ExportFormat format_;
  std::string text_;
  size_t edges_ = 0;
  std::string first_line_;  // Held back until the second is known.
};

}  // namespace reach

#endif  // CLIENT_FORMATS_EXPORT_WRITER_H_
