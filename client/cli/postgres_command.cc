#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "base/errors.h"
#include "client/cli/commands.h"
#include "client/cli/common_flags.h"
#include "client/cli/hints.h"
#include "client/cli/output.h"
#include "client/postgres/postgres.h"

namespace reach::cli {
namespace {

void ShowCopying(uint64_t rows, uint64_t estimate) {
  constexpr uint64_t kRowsPerLine = 1 << 22;
  const std::string line = fmt::format("copied {}{}", Counted(rows, "row"),
                                       estimate > rows ? " of about " + FormatCount(estimate) : "");
  ShowProgress(rows == 0 ? "" : line);
  if (rows > 0 && rows % kRowsPerLine == 0 && isatty(STDERR_FILENO) == 0) PrintNote(line);
}

// All that matters is stored with the data, so there is nothing to wind up.
void EndOnSignal() {
  for (const int number : {SIGINT, SIGTERM}) std::signal(number, [](int) { _exit(0); });
}

class PostgresCommand : public Command {
 protected:
  void DeclareEnds(Syntax& syntax) {
    DeclareGraphName(syntax, graph_);
    syntax.Word("CONNINFO", conninfo_, "The database, as for psql; keep a password in ~/.pgpass");
  }

  // The commands try again themselves, and look anew at all that may have changed.
  postgres::Job JobOf(Context context, std::chrono::milliseconds most_retries) const {
    context.client.retry_for = std::min(context.client.retry_for, most_retries);
    const auto reached = [json = context.json](uint64_t revision) {
      if (json) PrintResult(fmt::format("{{\"revision\":{}}}\n", revision));
    };
    return {Client(context.client), graph_, conninfo_, {PrintNote, ShowCopying, reached}};
  }

 private:
  std::string graph_;
  std::string conninfo_;
};

class FollowCommand final : public PostgresCommand {
 public:
  void Declare(Syntax& syntax) override {
    DeclareEnds(syntax);
    syntax.Option("--table", "T", options_.table, "Each of its rows is an edge").Required();
    syntax.Option("--columns", "FROM,TO", options_.columns, "The columns of the edge's ends")
        .Required();
    DeclareKind(syntax, options_.kind,
                "Give all edges this kind, so that other tables can feed the graph too");
    syntax.Option("--kind-from", "COLUMN", options_.kind_column,
                  "Take each edge's kind from this column");
    syntax.Group("To create the graph if there is none");
    DeclareGraphOptions(syntax, options_.creation);
    syntax.Check([this] {
      if (std::ranges::count(options_.columns, ',') == 0)
        return InvalidArgument("--columns takes two, like parent,child");
      return options_.kind.empty() || options_.kind_column.empty()
                 ? absl::OkStatus()
                 : InvalidArgument("--kind excludes --kind-from");
    });
  }

  absl::Status Run(const Context& context) override {
    EndOnSignal();
    postgres::Job job = JobOf(context, std::chrono::seconds(3));
    job.report.found_graph = [&] {
      HintAtOtherSources(job.client, job.graph, options_.creation.sources);
    };
    return postgres::Follow(job, options_);
  }

 private:
  postgres::FollowOptions options_;
};

class PublishCommand final : public PostgresCommand {
 public:
  void Declare(Syntax& syntax) override {
    DeclareEnds(syntax);
    syntax
        .Option("--table", "T", table_,
                "It gets a row for each vertex, and is created if there is none")
        .Required();
    syntax.Option("--view", "NAME", view_, "Publish what this view reaches");
  }

  absl::Status Run(const Context& context) override {
    EndOnSignal();
    return postgres::Publish(JobOf(context, {}), table_, view_);
  }

 private:
  std::string table_;
  std::string view_;
};

class ForgetCommand final : public PostgresCommand {
 public:
  void Declare(Syntax& syntax) override { DeclareEnds(syntax); }

  absl::Status Run(const Context& context) override {
    ASSIGN_OR_RETURN(const postgres::Forgotten gone,
                     postgres::Forget(JobOf(context, std::chrono::seconds(3))));
    if (context.json) {
      PrintResult(fmt::format("{{\"slots\":{},\"published_tables\":{}}}\n", gone.slots,
                              gone.published_tables));
    } else {
      PrintNote(fmt::format("removed {}, and the revisions of {}", Counted(gone.slots, "slot"),
                            Counted(gone.published_tables, "published table")));
    }
    return absl::OkStatus();
  }
};

}  // namespace

void AddPostgresCommands(CommandList& commands) {
  constexpr const char* kFollow =
      "reach postgres follow net dbname=app --table links --columns parent,child --source 1";
  commands.AddFamily("postgres", "Follow a PostgreSQL table, and write the answer back", kFollow);
  commands.Add<FollowCommand>("postgres follow", "Keep a graph equal to the rows of a table",
                              kFollow);
  commands.Add<PublishCommand>("postgres publish", "Keep a table equal to what is reachable",
                               "reach postgres publish net dbname=app --table online");
  commands.Add<ForgetCommand>("postgres forget",
                              "Remove a graph's slots and publications from a database",
                              "reach postgres forget net dbname=app");
}

}  // namespace reach::cli
