// CycloneDX, in JSON and in XML.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "client/formats/documents/bill_of_materials.h"
#include "client/formats/documents/document.h"
#include "client/formats/documents/xml_parser.h"

namespace reach {
namespace {

// A component or a service.
struct Thing {
  // Null for a field that does not matter.
  std::string* Field(std::string_view key) {
    const auto* found = std::ranges::find(kKeys, key);
    return found == kKeys.end()
               ? nullptr
               : std::array{&name, &version, &group, &purl, &scope}[found - kKeys.begin()];
  }

  // A bill tells of a thing, and not of an edge, what it is needed for: by its scope, and by the
  // properties that the tools of each ecosystem add.
  std::string_view Kind() const {
    constexpr auto kDevFlags = std::to_array<std::string_view>(
        {"cdx:npm:package:development", "cdx:composer:package:isDevRequirement",
         "cdx:maven:package:test"});
    std::string_view kind = scope == "optional" ? "optional" : "";
    std::vector<std::string_view> groups;
    for (const auto& [key, value] : properties) {
      if (std::ranges::count(kDevFlags, key) > 0 && value == "true") return "dev";
      if (key == "cdx:npm:package:peer" && value == "true" && kind.empty()) kind = "peer";
      if (key == "cdx:poetry:group" || key == "cdx:pipenv:category") groups.push_back(value);
    }
    const auto is_for_developers = [](std::string_view each) {
      return each.starts_with("dev") || each.starts_with("test");
    };
    return scope == "excluded" ||
                   (!groups.empty() && std::ranges::all_of(groups, is_for_developers))
               ? "dev"
               : kind;
  }

  static constexpr auto kKeys =
      std::to_array<std::string_view>({"name", "version", "group", "purl", "scope"});

  std::string reference;
  std::string name;
  std::string version;
  std::string group;
  std::string purl;
  std::string scope;
  std::vector<std::pair<std::string, std::string>> properties;
  std::optional<size_t> container;  // It comes earlier.
  bool is_subject = false;
};

// What either syntax says.
struct Bill {
  absl::Status Deliver(GraphReading& reading) const {
    RETURN_IF_ERROR(reading.RefuseKindFrom());
    Document document({.is_bill = true});
    RETURN_IF_ERROR(reading.InFile(Fill(document)));
    document.DropRepeatedEdges();
    RETURN_IF_ERROR(document.Deliver("CycloneDX", reading));
    if (provisions > 0)
      reading.Remark(fmt::format("left out, as they neither depend nor contain: \"provides\" ({})",
                                 provisions));
    return absl::OkStatus();
  }

  absl::Status Fill(Document& document) const {
    std::vector<Document::Index> indexes;
    absl::flat_hash_map<Document::Index, std::string_view>
        kinds;  // Of the edges that lead to each.
    for (const Thing& thing : things) {
      const std::string label = WithVersion(thing.name, thing.version);
      const std::string& reference = thing.reference.empty() ? thing.purl : thing.reference;
      if (label.empty() && reference.empty()) return InvalidArgument("a component has no name");
      const std::string package = PackageName(thing.name, thing.group, thing.purl);
      const Document::Index v =
          indexes.emplace_back(document.Mention(reference.empty() ? label : reference));
      document.SetLabel(v, label);
      document.SetPackage(v, package, thing.version);
      if (thing.is_subject) document.AddRoot(v);
      if (thing.container) document.AddEdge(indexes[*thing.container], v, false, "contains");
      // A thing that is listed twice ships if either does.
      const std::string_view kind = thing.Kind();
      std::string_view& known = kinds.try_emplace(v, kind).first->second;
      if (kind.empty() || known == "dev") known = kind;
    }
    for (const auto& [reference, targets] : dependencies) {
      if (reference.empty() || std::ranges::any_of(targets, &std::string::empty))
        return InvalidArgument("an entry of \"dependencies\" lacks a reference");
      const Document::Index from = document.Mention(reference);
      for (const std::string& target : targets) {
        const Document::Index to = document.Mention(target);
        document.AddEdge(from, to, false, kinds[to]);
      }
    }
    return absl::OkStatus();
  }

  std::vector<Thing> things;
  std::vector<std::pair<std::string, std::vector<std::string>>> dependencies;
  size_t provisions = 0;
};

void AddParts(Json whole, std::optional<size_t> container, Bill& bill);

// The recursion is no deeper than the JSON.
void AddThing(Json entry, Thing thing, Bill& bill) {
  thing.reference = TextOf(entry, "bom-ref");
  for (const std::string_view key : Thing::kKeys) *thing.Field(key) = TextOf(entry, key);
  for (const Json property : ItemsOf(entry, "properties"))
    thing.properties.emplace_back(TextOf(property, "name"), TextOf(property, "value"));
  bill.things.push_back(std::move(thing));
  AddParts(entry, bill.things.size() - 1, bill);
}

void AddParts(Json whole, std::optional<size_t> container, Bill& bill) {
  for (const char* key : {"components", "services"}) {
    for (const Json part : ItemsOf(whole, key)) AddThing(part, {.container = container}, bill);
  }
}

class XmlBill final : public XmlHandler {
 public:
  Bill bill;

 private:
  // Elements of the same names stand elsewhere too, as among the tools and the pedigree.
  enum class Role : uint8_t {
    kOther,
    kOutside,
    kBill,
    kMetadata,
    kThings,
    kThing,
    kField,
    kProperties,
    kProperty,
    kDependencies,
    kDependency
  };
  struct Place {
    Role role;
    std::optional<size_t> index;  // Of the thing, or the dependency, that it is or is in.
  };

  static Role RoleOf(std::string_view name, Role parent) {
    using enum Role;
    const bool is_thing = name == "component" || name == "service";
    if (parent == kOutside) return kBill;
    if ((parent == kBill || parent == kThing) && (name == "components" || name == "services"))
      return kThings;
    if (parent == kBill)
      return name == "metadata" ? kMetadata : name == "dependencies" ? kDependencies : kOther;
    if (parent == kThings || parent == kMetadata) return is_thing ? kThing : kOther;
    if (parent == kThing && std::ranges::count(Thing::kKeys, name) > 0) return kField;
    if (parent == kThing) return name == "properties" ? kProperties : kOther;
    if (parent == kProperties) return kProperty;
    return (parent == kDependencies || parent == kDependency) && name == "dependency" ? kDependency
                                                                                      : kOther;
  }

  absl::Status Begin(std::string_view name, XmlAttributes attributes) override {
    const Place parent = places_.back();
    Place& place = places_.emplace_back(Place{RoleOf(name, parent.role), parent.index});
    const size_t index = parent.index.value_or(0);
    text_ = nullptr;
    if (place.role == Role::kThing) {
      place.index = bill.things.size();
      bill.things.push_back({.reference = std::string(attributes["bom-ref"]),
                             .container = parent.index,
                             .is_subject = parent.role == Role::kMetadata});
    }
    if (place.role == Role::kField) text_ = bill.things[index].Field(name);
    if (place.role == Role::kProperty)
      text_ = &bill.things[index].properties.emplace_back(attributes["name"], "").second;
    if (place.role == Role::kDependency) {
      if (parent.index) bill.dependencies[index].second.emplace_back(attributes["ref"]);
      place.index = bill.dependencies.size();
      bill.dependencies.push_back({std::string(attributes["ref"]), {}});
    }
    bill.provisions += parent.role == Role::kDependency && name == "provides" ? 1 : 0;
    return absl::OkStatus();
  }

  void Text(std::string_view part) override {
    if (text_ != nullptr) *text_ += part;
  }

  absl::Status End() override {
    if (text_ != nullptr) absl::StripAsciiWhitespace(std::exchange(text_, nullptr));
    places_.pop_back();
    return absl::OkStatus();
  }

  std::vector<Place> places_ = {{Role::kOutside}};
  std::string* text_ = nullptr;  // Where that of the open element goes.
};

}  // namespace

absl::Status ReadCycloneDx(Json bill, GraphReading& reading) {
  Bill found;
  if (const auto subject = Member(Member(bill, {"metadata"}).value_or(bill), {"component"}))
    AddThing(*subject, {.is_subject = true}, found);
  AddParts(bill, std::nullopt, found);
  for (const Json entry : ItemsOf(bill, "dependencies")) {
    found.dependencies.push_back({std::string(TextOf(entry, "ref")), {}});
    for (const Json target : ItemsOf(entry, "dependsOn"))
      found.dependencies.back().second.emplace_back(TextOf(target));
    found.provisions += ItemsOf(entry, "provides").size();
  }
  return found.Deliver(reading);
}

absl::Status ReadCycloneDxXml(std::string_view text, GraphReading& reading) {
  XmlBill parser;
  RETURN_IF_ERROR(reading.InFile(ParseXml(text, parser)));
  return parser.bill.Deliver(reading);
}

}  // namespace reach
