#include "client/formats/documents/cgraph.h"

#include <cgraph.h>
#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <memory_resource>
#include <mutex>
#include <string>

#include "absl/hash/hash.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "base/text.h"
#include "client/formats/documents/document.h"

// Exported, but in no header. It makes the lexer forget what it has read ahead.
extern "C" int aaglex_destroy();

namespace reach {
namespace {

// No UTF-8 has it.
constexpr const char* kShield = "\xFF\xFE";
constexpr const char* kHtmlShield = "\xFF\xFD";

// cgraph follows pointers all over its memory, and with small pages spends its time on finding
// those.
class HugePages final : public std::pmr::memory_resource {
  static constexpr size_t kPage = size_t{2} << 20;

  void* do_allocate(size_t bytes, size_t /*alignment*/) override {
    void* block = ::operator new (bytes, std::align_val_t{kPage});
    madvise(block, bytes, MADV_HUGEPAGE);
    return block;
  }
  void do_deallocate(void* block, size_t /*bytes*/, size_t /*alignment*/) override {
    ::operator delete (block, std::align_val_t{kPage});
  }
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }
};

// All that cgraph allocates for one text. A few lines of DOT can stand for billions of edges, as in
// {a b ...} -> {c d ...}, and cgraph has no way to be stopped but an exception from here.
class DotArena {
 public:
  struct Exhausted {};

  static constexpr size_t kBytesPerByte = 256;
  static constexpr size_t kBaseBytes = size_t{256} << 20;

  explicit DotArena(size_t text_bytes) : room_(kBaseBytes + kBytesPerByte * text_bytes) {}

  void Allow(size_t bytes) { room_ += bytes; }

  void* Allocate(size_t bytes) {
    if (bytes > room_) throw Exhausted();
    room_ -= bytes;
    return std::memset(memory_.allocate(bytes, alignof(void*)), 0, bytes);
  }

 private:
  HugePages pages_;
  std::pmr::monotonic_buffer_resource memory_{size_t{1} << 20, &pages_};
  size_t room_;
};

// cgraph's parser and its error handler are global, and so this is too.
struct DotParse {
  DotArena arena;
  std::string_view unread;
  std::string messages;
  size_t objects = 0;  // Graphs, nodes and edges.
};
DotParse* current = nullptr;

Agmemdisc_t memory_discipline = {
    .open = [](Agdisc_t*) -> void* { return nullptr; },
    .alloc = [](void*, size_t bytes) { return current->arena.Allocate(bytes); },
    .resize =
        [](void*, void* old, size_t old_bytes, size_t bytes) {
          void* grown = current->arena.Allocate(bytes);
          return old == nullptr ? grown : std::memcpy(grown, old, std::min(old_bytes, bytes));
        },
    .free = [](void*, void*) {},
    .close = [](void*) {}};

Agiodisc_t input_discipline = {.afread = [](void*, char* buffer, int room) {
  const size_t count = current->unread.copy(buffer, room);
  current->unread.remove_prefix(count);
  return static_cast<int>(count);
}};

// The length of the string, HTML label or comment that `text` starts with, or npos if it has no
// end; 1 for anything else.
size_t OpaqueLength(std::string_view text) {
  const auto through = [](size_t at, size_t length) {
    return at == std::string_view::npos ? at : at + length;
  };
  if (text.starts_with("/*")) return through(text.find("*/", 2), 2);
  if (text.starts_with("//") || text[0] == '#') return std::min(text.find('\n'), text.size());
  if (text[0] != '"' && text[0] != '<') return 1;
  for (size_t i = 1, depth = 1; i < text.size(); ++i) {
    if (text[0] == '<') {
      depth += static_cast<size_t>(text[i] == '<') - static_cast<size_t>(text[i] == '>');
      if (depth == 0) return i + 1;
    } else if (text[i] == '\\') {
      ++i;
    } else if (text[i] == '"') {
      return i + 1;
    }
  }
  return std::string_view::npos;
}

// cgraph takes time for each enclosing subgraph of each vertex, and takes the end of the text
// within a comment for a proper end.
absl::Status CheckNesting(std::string_view text) {
  size_t depth = 0;
  for (size_t at = 0; at < text.size();) {
    if (text[at] == '{' && ++depth > kDeepestNesting) return NestedTooDeeply();
    if (text[at] == '}' && depth > 0) --depth;
    const size_t length = OpaqueLength(text.substr(at));
    if (length == std::string_view::npos) {
      return Error(absl::StatusCode::kDataLoss,
                   "line {}: the DOT is truncated, or a quote or a comment is not closed",
                   1 + std::ranges::count(text.substr(0, at), '\n'));
    }
    at += length;
  }
  return depth == 0 ? absl::OkStatus()
                    : absl::DataLossError("the DOT is truncated: a \"{\" is not closed");
}

bool IsOfWord(char c) { return absl::ascii_isalnum(c) || c == '_' || c == '.' || (c & 0x80) != 0; }

// The same graph, without what cgraph gets wrong:
// - It takes a name that starts with "%" for one of its own, and replaces it by a number.
// - It takes a string for HTML if any HTML had the same text.
// - It crashes over a long message, which may quote a bare word, or the file that a "#" line names.
absl::StatusOr<std::string> Shielded(std::string_view text) {
  constexpr size_t kLongestBareWord = 256;
  std::string shielded;
  shielded.reserve(text.size());
  for (bool is_value = false; !text.empty();) {
    const size_t word = std::ranges::find_if_not(text, IsOfWord) - text.begin();
    const std::string_view token = text.substr(0, word > 0 ? word : OpaqueLength(text));
    text.remove_prefix(token.size());
    if (word > kLongestBareWord) {
      if (token.find_first_not_of("0123456789.") != token.npos &&
          (absl::ascii_isdigit(token[0]) || token.find('.') != token.npos))
        return InvalidArgument("the DOT has the word {}; put such a name in double quotes",
                               Quoted(token));
      shielded.append("\"").append(token).append("\"");
    } else if (token[0] == '<' && is_value) {
      shielded.append("<").append(kHtmlShield).append(token.substr(1));
    } else if (token.starts_with("\"%") || token.starts_with("<%")) {
      shielded.append(token.substr(0, 1)).append(kShield).append(token.substr(1));
    } else if (token[0] != '#') {
      shielded += token;
    }
    if (!absl::ascii_isspace(token[0]) && token[0] != '/') is_value = token == "=";
  }
  return shielded;
}

absl::Status SyntaxError(const std::string& messages) {
  if (absl::StrContains(messages, "memory exhausted")) {
    return absl::ResourceExhaustedError(
        "a chain like a -> b -> c may have about 2,000 edges in DOT; split the statement");
  }
  const size_t start = std::min(messages.rfind("syntax error"), messages.size());
  std::string cause = messages.substr(start == messages.size() ? 0 : start);
  cause = cause.substr(0, cause.find('\n'));
  return InvalidArgument("the DOT cannot be read: {}",
                         IsUtf8(cause) && !HasControlCharacter(cause) ? cause : Quoted(cause));
}

// Turns one of cgraph's splay trees into a hash table. Only for those that it never walks in order.
void UseHashTable(Dt_t* set, Dthash_f hash) {
  if (set->meth == Dtset) return;
  auto* keys = new (current->arena.Allocate(sizeof(Dtdisc_t))) Dtdisc_t(*set->disc);
  keys->hashf = hash;
  keys->memoryf = [](Dt_t* table, void* slots, size_t bytes, Dtdisc_t*) {
    return memory_discipline.resize(nullptr, slots, table->data->ntab * sizeof(Dtlink_t*), bytes);
  };
  dtdisc(set, keys, DT_SAMECMP | DT_SAMEHASH);
  dtmethod(set, Dtset);
}

void HashNodesIfMany(Agraph_t* graph) {
  constexpr int kMany = 1000;
  if (dtsize(graph->n_seq) < kMany) return;
  UseHashTable(graph->n_id, [](Dt_t*, void* key, Dtdisc_t*) -> unsigned {
    return absl::HashOf(AGID(static_cast<Agsubnode_t*>(key)->node));
  });
  for (Agraph_t* part = agfstsubg(graph); part != nullptr; part = agnxtsubg(part))
    HashNodesIfMany(part);
}

// In a large graph, each step down a tree of names or nodes misses the cache. This sees every new
// object, and replaces those trees whenever the number of objects has doubled.
void RegisterObject(void* state, int type, void* object) {
  AgIdDisc.idregister(state, type, object);
  if (!std::has_single_bit(++current->objects)) return;
  Agraph_t* root = agroot(object);
  HashNodesIfMany(root);
  if (root->n_id->meth != Dtset) return;
  UseHashTable(root->clos->strdict, [](Dt_t*, void* key, Dtdisc_t*) -> unsigned {
    return absl::HashOf(absl::string_view(static_cast<char*>(key)));
  });
}

Agiddisc_t id_discipline = [] {
  Agiddisc_t ids = AgIdDisc;
  ids.idregister = RegisterObject;
  return ids;
}();

Agdisc_t discipline = {&memory_discipline, &id_discipline, &input_discipline};

// A parse that was cut short leaves a stack that points into the arena. A whole one empties it.
void ClearParser() {
  aaglex_destroy();
  current->arena.Allow(DotArena::kBaseBytes);
  current->unread = "graph {}";
  agread(nullptr, &discipline);
}

absl::Status ParseAll(const std::function<void(Agraph_t*)>& visit) {
  bool has_graph = false;
  while (Agraph_t* graph = agread(nullptr, &discipline)) {
    if (agerrors() >= AGERR) break;
    has_graph = true;
    visit(graph);
  }
  if (agerrors() >= AGERR) return SyntaxError(current->messages);
  // cgraph reads "2a" as the two vertices 2 and a, and only warns.
  if (const size_t at = current->messages.find("badly delimited number"); at != std::string::npos) {
    const std::string rest = current->messages.substr(at);
    return InvalidArgument("the DOT has a {}; put such a name in double quotes",
                           Quoted(rest.substr(0, rest.find(" of input"))));
  }
  return has_graph ? absl::OkStatus() : InvalidArgument("this DOT has no graph");
}

}  // namespace

absl::Status ForEachDotGraph(std::string_view text, const std::function<void(Agraph_t*)>& visit) {
  if (text.find('\0') != std::string_view::npos)
    return InvalidArgument("the DOT holds a zero byte");
  RETURN_IF_ERROR(CheckNesting(text));
  ASSIGN_OR_RETURN(const std::string shielded, Shielded(text));
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  DotParse parse{.arena = DotArena(text.size()), .unread = shielded};
  current = &parse;
  agreseterrors();
  agreadline(1);
  agseterrf([](char* message) {
    constexpr size_t kEnough = 1 << 16;
    if (current->messages.size() < kEnough) current->messages += message;
    return 0;
  });
  absl::Status status;
  try {
    status = ParseAll(visit);
  } catch (const DotArena::Exhausted&) {
    status = Error(absl::StatusCode::kResourceExhausted,
                   "the DOT stands for too large a graph: it may take {} MiB and {} times its own "
                   "size",
                   DotArena::kBaseBytes >> 20, DotArena::kBytesPerByte);
  }
  if (!status.ok()) ClearParser();
  aaglex_destroy();
  current = nullptr;
  return status;
}

std::string DotText(std::string_view text) {
  return absl::StrReplaceAll({text.data(), text.size()}, {{kShield, ""}, {kHtmlShield, ""}});
}

bool IsDotHtml(std::string_view value) { return value.starts_with(kHtmlShield); }

}  // namespace reach
