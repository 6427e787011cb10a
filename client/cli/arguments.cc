#include "client/cli/arguments.h"

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "absl/strings/ascii.h"
#include "client/cli/commands.h"
#include "client/cli/output.h"
#include "reach/read_file.h"
#include "reach/text.h"

namespace reach::cli {
namespace {

constexpr const char* kOperationsHelp =
    "One of \"+ U V\", \"- U V\", \"? V\", \"+source V\", \"-source V\",\n"
    "\"+vertex V\" and \"-vertex V\" on each line";

// Declares the commands, with their help, and binds their arguments.
class Grammar {
 public:
  Grammar(CLI::App& app, Arguments& arguments) : app_(app), a_(arguments) {
    app.set_version_flag("--version", "reach " REACH_VERSION);
    DeclareConnection();
    app.fallthrough()->require_subcommand(0, 1);
    app.footer(
        "Example:\n  reach create net --source uplink\n  reach insert net uplink rack1\n"
        "  reach query net rack1\n\nreach COMMAND --help tells more.");
    DeclareGraphCommands();
    DeclareUpdateCommands();
    DeclareReadCommands();
    DeclareCompare();
  }

 private:
  void DeclareConnection() {
    ClientOptions& client = a_.client;
    app_.add_option("--server", client.servers, "The server, or several to try in turn")
        ->type_name("ADDR[,ADDR...]")
        ->envname("REACH_SERVER")
        ->capture_default_str();
    AddSeconds("--timeout", client.timeout, "Give up on a call after this long; not for streams");
    AddSeconds("--retry-for", client.retry_for, "How long to try again after losing a server; 30");
    // No flag takes the token itself, since other users could read it in the list of processes.
    if (const char* token = std::getenv("REACH_TOKEN")) client.token = token;
    app_.add_option_function<std::string>(
            "--token-file",
            [&client](const std::string& path) {
              const absl::StatusOr<std::string> text = ReadFile(path);
              if (!text.ok()) throw CLI::ValidationError(MessageOf(text.status()));
              client.token = std::string(absl::StripAsciiWhitespace(*text));
            },
            "Holds the bearer token; or set REACH_TOKEN")
        ->type_name("FILE");
    app_.add_flag("--tls", client.tls, "Use TLS, as the next three imply")->envname("REACH_TLS");
    app_.add_option("--tls-ca", client.tls_ca, "Trust this CA, not the system's")
        ->type_name("FILE")
        ->envname("REACH_TLS_CA");
    app_.add_option("--tls-cert", client.tls_cert, "A client certificate")
        ->type_name("FILE")
        ->envname("REACH_TLS_CERT");
    app_.add_option("--tls-key", client.tls_key, "Its key")
        ->type_name("FILE")
        ->envname("REACH_TLS_KEY");
  }

  void AddSeconds(const char* name, std::chrono::milliseconds& time, const char* help) {
    const auto store = [&time](double seconds) {
      time = std::chrono::ceil<std::chrono::milliseconds>(std::chrono::duration<double>(seconds));
    };
    app_.add_option_function<double>(name, store, help)
        ->type_name("SECONDS")
        ->check(CLI::Range(0.0, 1e9).description(""));
  }

  void DeclareGraphCommands() {
    group_ = "Graphs";
    CLI::App* create = AddForGraph("create", Create, "Create an empty graph",
                                   "reach create net --source uplink --algorithm ses:beta=10");
    AddGraphOptions(create);
    create
        ->add_option("--algorithm", a_.graph_options.algorithm,
                     "local (the default), sbfs, sdfs, cbfs, cdfs, lbfs, ldfs,\n"
                     "si[:reverse=false,forward=true,ratio=0.25], or\n"
                     "es, mes, ses[:beta=5,ratio=0.5], where inf lifts a limit")
        ->type_name("SPEC");
    Add("graphs", Graphs, "List the graphs", "reach graphs");
    AddForGraph("describe", Describe, "Show a graph's settings and sizes",
                "reach describe net --json");
    AddForGraph("drop", Drop, "Delete a graph", "reach drop net");
    AddForGraph("metrics", Metrics, "Show a graph's latencies and work", "reach metrics net");
    Positional(
        AddForGraph("set-algorithm", SetAlgorithm, "Switch a live graph to another algorithm",
                    "reach set-algorithm net si:ratio=0.5"),
        "SPEC", a_.graph_options.algorithm, "As for create --algorithm");
    Positional(AddForGraph("backup", Backup, "Save a consistent copy of a live graph",
                           "reach backup net net.backup"),
               "FILE", a_.file, "Replaced only by a whole backup; - is standard output");
    Positional(AddForGraph("restore", Restore, "Create a graph from a backup",
                           "reach restore net net.backup"),
               "FILE", a_.file, "What reach backup wrote");
    Add("cluster", Cluster, "Show a cluster's servers, and who holds each graph", "reach cluster");
    Add("top", Top, "Show all graphs' rates and latencies, live", "reach top")
        ->add_option("--interval", a_.interval,
                     "Between readings. Outside a terminal, one table is printed")
        ->type_name("SECONDS")
        ->check(CLI::Range(0.05, 3600.0).description(""));
  }

  void DeclareUpdateCommands() {
    group_ = "Changes";
    AddEdge(AddForGraph("insert", Insert, "Insert an edge", "reach insert net uplink rack1"));
    AddEdge(AddForGraph("delete", Delete, "Delete an edge", "reach delete net uplink rack1"));
    AddOneVertex(AddForGraph("add-source", AddSource, "Make a vertex a source",
                             "reach add-source net backup"));
    AddOneVertex(AddForGraph("remove-source", RemoveSource, "Make a source an ordinary vertex",
                             "reach remove-source net backup"));
    AddOneVertex(AddForGraph("add-vertex", AddVertex, "Add a vertex that needs no edges",
                             "reach add-vertex net spare"));
    AddOneVertex(AddForGraph("delete-vertex", DeleteVertex, "Delete a vertex and its edges",
                             "reach delete-vertex net rack1"));
    AddGraphFile(AddForGraph("load", Load, "Insert the edges of a graph file",
                             "reach load net links.csv.gz --columns caller,callee"));
    AddGraphFile(
        AddForGraph("sync", Sync, "Make the graph equal to a file", "reach sync net nightly.csv"))
        ->add_flag("--allow-empty", a_.allow_empty, "Let a file without edges empty the graph");
    CLI::App* apply = AddForGraph("apply", Apply, "Stream operations and print the answers",
                                  "tail -f changes.log | reach apply net -");
    AddFile(apply, kOperationsHelp);
    apply->add_flag("--atomic", a_.atomic, "Send the file as one batch, as the next two imply");
    AddConditions(apply);
  }

  void DeclareReadCommands() {
    group_ = "Questions";
    CLI::App* query = AddForGraph("query", Query, "Tell whether vertices are reachable",
                                  "reach query net rack1 rack2");
    query->add_option("V", a_.vertices, "The vertices")->type_name("")->required();
    AddStart(query);
    AddMinRevision(query);

    CLI::App* path = AddForGraph("path", Path, "Show how a vertex is reached",
                                 "reach path net host7 --shortest");
    Positional(path, "V", a_.to, "Where the path ends");
    path->add_flag("--shortest", a_.shortest, "One with the fewest edges");
    AddStart(path);
    AddMinRevision(path);

    AddMinRevision(
        AddForGraph("list", List, "List the reachable vertices", "reach list net --unreachable"))
        ->add_flag("--unreachable", a_.unreachable, "List the others instead");
    AddMinRevision(AddForGraph("export", Export, "Print the edges",
                               "reach export net --format dot | dot -Tsvg > net.svg"))
        ->add_option("--format", a_.export_format, "DOT is colored by reachability")
        ->check(CLI::IsMember({"tsv", "csv", "dot"}));
    AddFile(AddForGraph("whatif", WhatIf, "Show what a batch would gain and lose",
                        "echo '- uplink rack1' | reach whatif net -"),
            kOperationsHelp);
    DeclareWatch();
  }

  void DeclareWatch() {
    CLI::App* watch = AddForGraph("watch", Watch, "Follow the vertices that are gained and lost",
                                  "reach watch net --current");
    watch->add_option("V", a_.watch.vertices, "Only these vertices")->type_name("");
    CLI::Option* current =
        watch->add_flag("--current", a_.watch.with_current, "Start with all that is reachable now");
    AddRevision(watch, "--after", a_.watch.after_revision, "Start after this past revision")
        ->excludes(current);
    watch->add_option("--incarnation", a_.watch.incarnation, "Fail unless the graph is this one")
        ->type_name("ID");
    AddRevision(watch, "--until", a_.until, "End with this revision")
        ->each([this](const std::string&) {
          a_.watch.progress_interval = std::chrono::milliseconds(100);
        });
  }

  void AddStart(CLI::App* sub) {
    sub->add_option_function<std::string>(
           "--from", [this](const std::string& v) { a_.start = v; },
           "Start here instead of at a source")
        ->type_name("U");
  }

  CLI::App* AddMinRevision(CLI::App* sub) {
    AddRevision(sub, "--min-revision", a_.read.min_revision,
                "This one or any later will do, so a standby may answer");
    return sub;
  }

  static CLI::Option* AddRevision(CLI::App* sub, const char* name,
                                  std::optional<uint64_t>& revision, const char* help) {
    const auto store = [name, &revision](const std::string& text) {
      revision = ParseCanonicalDecimal(text);
      if (!revision) throw CLI::ValidationError(name, Quoted(text) + " is not a revision");
    };
    return sub->add_option_function<std::string>(name, store, help)->type_name("REVISION");
  }

  void AddConditions(CLI::App* sub) {
    AddRevision(sub, "--expected-revision", a_.batch.expected_revision,
                "Refuse if someone else wrote first");
    sub->add_flag("--changes", a_.batch.report_changes, "Print what is gained and lost");
  }

  void AddOneVertex(CLI::App* sub) {
    Positional(sub, "V", a_.from, "The vertex");
    AddConditions(sub);
  }

  void DeclareCompare() {
    group_ = "Without a server";
    CLI::App* compare = Add("compare", Compare, "Find the best algorithm for your own stream",
                            "reach compare links.txt changes.ops --source uplink --svg chart.svg");
    Positional(compare, "EDGES", a_.edges_file, "The initial graph, as for load");
    Positional(compare, "OPS", a_.file, "The operations to time, as for apply");
    AddGraphOptions(compare);
    AddEncoding(compare);
    AddLayoutOptions(compare);
    compare->add_option("--algorithm", a_.algorithms, "May be repeated; all eleven by default")
        ->type_name("SPEC")
        ->allow_extra_args(false);
    compare->add_option("--time-limit", a_.time_limit, "Cut an algorithm off after this long")
        ->type_name("SECONDS")
        ->check(CLI::Range(0.001, 1e9).description(""))
        ->capture_default_str();
    compare->add_option("--svg", a_.svg_file, "Also draw a chart")->type_name("FILE");
  }

  void AddGraphOptions(CLI::App* sub) {
    sub->add_option("--source", a_.graph_options.sources, "Where paths start; may be repeated")
        ->type_name("V")
        ->allow_extra_args(false)
        ->required();
    sub->add_flag("--parallel-edges", a_.graph_options.parallel_edges,
                  "Count copies of an edge; a delete removes one");
  }

  CLI::App* Add(const char* name, Command* command, const char* summary, const char* example) {
    CLI::App* sub = app_.add_subcommand(name, summary)->group(group_);
    sub->footer(fmt::format("Example:\n  {}", example));
    sub->add_flag("--json", a_.json, "Print JSON");
    sub->callback([this, command] { a_.command = command; });
    return sub;
  }

  CLI::App* AddForGraph(const char* name, Command* command, const char* summary,
                        const char* example) {
    CLI::App* sub = Add(name, command, summary, example);
    Positional(sub, "GRAPH", a_.graph, "The graph's name");
    return sub;
  }

  void AddEdge(CLI::App* sub) {
    Positional(sub, "U", a_.from, "Where the edge starts");
    Positional(sub, "V", a_.to, "Where it ends");
    AddConditions(sub);
  }

  void AddFile(CLI::App* sub, const char* contents) {
    Positional(sub, "FILE", a_.file, fmt::format("{}; - is standard input", contents));
    AddEncoding(sub);
  }

  void AddEncoding(CLI::App* sub) {
    sub->add_option("--encoding", a_.graph_file.encoding, "Unless it is Unicode; like windows-1252")
        ->type_name("NAME");
  }

  CLI::App* AddGraphFile(CLI::App* sub) {
    AddFile(sub, "An edge list, SNAP, KONECT, CAIDA or Matrix Market,\nperhaps compressed");
    AddLayoutOptions(sub);
    sub->add_flag("--dry-run", a_.dry_run, "Check the file, and write nothing");
    return sub;
  }

  void AddLayoutOptions(CLI::App* sub) {
    GraphFileOptions& file = a_.graph_file;
    sub->add_option("--format", file.format, "Instead of the guess")
        ->type_name("")
        ->check(CLI::IsMember({"edges", "snap", "konect", "konect-dynamic", "caida", "mtx"}));
    sub->add_option("--columns", file.columns, "Two names, or two numbers from 1")
        ->type_name("FROM,TO");
    const std::map<std::string, char> separators = {
        {"blank", kBlanks}, {"tab", '\t'}, {"comma", ','}, {"semicolon", ';'}, {"bar", '|'}};
    sub->add_option_function<std::string>(
           "--separator",
           [&file, separators](const std::string& name) { file.separator = separators.at(name); },
           "Instead of the guess")
        ->type_name("")
        ->check(CLI::IsMember(separators));
    sub->add_flag_callback(
        "--header", [&file] { file.header = true; }, "There is a header");
    sub->add_flag_callback(
        "--no-header", [&file] { file.header = false; }, "There is none");
    sub->add_flag("--reverse", file.reverse, "Turn each edge around");
    sub->add_flag("--undirected", file.undirected, "Insert each edge both ways");
  }

  static void Positional(CLI::App* sub, const char* name, std::string& value,
                         const std::string& help) {
    sub->add_option(name, value, help)->type_name("")->required();
  }

  CLI::App& app_;
  Arguments& a_;
  std::string group_;
};

}  // namespace

std::variant<Arguments, int> ParseArguments(int argc, const char* const* argv) {
  Arguments arguments;
  CLI::App app("The client of reachd, which knows what is reachable in changing graphs.", "reach");
  const Grammar grammar(app, arguments);
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& success) {
    return app.exit(success);
  } catch (const CLI::ParseError& error) {
    if (!app.get_subcommands().empty()) {
      PrintError(fmt::format("{}; see reach {} --help", error.what(),
                             app.get_subcommands().front()->get_name()));
    } else if (!app.remaining().empty()) {
      PrintError(
          fmt::format("{} is not a command; see reach --help", Quoted(app.remaining().front())));
    } else {
      PrintError(fmt::format("{}; see reach --help", error.what()));
    }
    return kWrongUsage;
  }
  if (arguments.command != nullptr) return arguments;
  fmt::print(stderr, "{}", app.help());
  return kWrongUsage;
}

}  // namespace reach::cli
