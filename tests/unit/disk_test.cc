#include <spdlog/spdlog.h>

#include <fstream>
#include <random>
#include <thread>

#include "base/files.h"
#include "server/journal/rocksdb/disk_store.h"
#include "tests/unit/faulty_disk.h"
#include "tests/unit/kinded_model.h"
#include "tests/unit/runtime_support.h"

namespace reachd {
namespace {

namespace fs = std::filesystem;
using absl::StatusCode;
using Fault = FaultyDisk::Fault;

class DiskTest : public testing::Test {
 protected:
  DiskTest() {
    spdlog::set_level(spdlog::level::off);
    std::string pattern = testing::TempDir() + "reachd-XXXXXX";
    root_ = mkdtemp(pattern.data());
    options_ = {.folder = root_ / "data", .env = env_.get()};
  }
  ~DiskTest() override {
    registry_.reset();
    fs::remove_all(root_);
  }

  absl::Status Restart() {
    registry_.reset();
    ASSIGN_OR_RETURN(std::unique_ptr<Store> store, OpenDiskStore(options_));
    registry_ = std::make_unique<Registry>(
        RegistryOptions{
            .cores = UsableCores("").value(),
            .limits = {.snapshot_after = snapshot_after_, .clock = clock_.AsFunction()}},
        std::move(store));
    return registry_->OpenStoredGraphs();
  }

  void StartWithGraph() {
    ASSERT_THAT(Restart(), IsOk());
    ASSERT_THAT(Create(*registry_, "g", OptionsFor("", /*parallel_edges=*/true)), IsOk());
  }

  // Stops without the tidying of a clean shutdown. `kept` is as for FaultyDisk::PowerOn().
  void LosePower(double kept = 0) {
    disk_->Set(Fault::kPowerOff);
    registry_.reset();
    disk_->PowerOn(kept);
  }

  HostedGraph& Graph(const std::string& name = "g") { return *registry_->Find(name).value(); }

  fs::path LargestFile(const std::string& extension) const {
    fs::path largest;
    for (const auto& file : fs::directory_iterator(options_.folder + "/rocksdb")) {
      if (file.path().extension() == extension &&
          (largest.empty() || file.file_size() > fs::file_size(largest))) {
        largest = file.path();
      }
    }
    return largest;
  }

  static void FlipByte(const fs::path& path, uint64_t offset) {
    std::string bytes = reach::ReadFile(path).value();
    bytes.at(offset) ^= 0x55;
    std::ofstream(path, std::ios::binary) << bytes;
  }

  std::shared_ptr<FaultyDisk> disk_ = std::make_shared<FaultyDisk>();
  std::unique_ptr<rocksdb::Env> env_ = rocksdb::NewCompositeEnv(disk_);
  fs::path root_;
  DiskOptions options_;
  uint64_t snapshot_after_ = 1'000'000;
  TestClock clock_;
  std::unique_ptr<Registry> registry_;
};

// Batch `n` leaves the graph with the edges (n, "x") and (n, "y") alone, and `n` times ("r", "r").
reach::Batch Numbered(uint64_t n) {
  reach::Batch batch = Ops(fmt::format("+{0} x, v{1}, +{0} y, +r r, ?{0}, ?r", n, n - 1));
  batch.options = {.producer_id = "p", .sequence = n};
  return batch;
}

void ExpectWholeBatches(HostedGraph& graph, uint64_t n) {
  std::multiset<Model::Edge> expected;
  if (n > 0) expected = {{std::to_string(n), "x"}, {std::to_string(n), "y"}};
  for (uint64_t i = 0; i < n; ++i) expected.emplace("r", "r");
  EXPECT_EQ(ModelOf(graph).edges, expected);
}

TEST_F(DiskTest, EverythingAboutAGraphSurvivesRestartsAndSnapshots) {
  snapshot_after_ = 0;
  StartWithGraph();
  Model model{.parallel_edges = true, .sources = {"r"}};
  RandomOperations random(1, 30, 60);
  random.with_vertex_operations = true;
  for (const std::string& algorithm : AlgorithmNames()) {
    ASSERT_THAT(SetAlgorithm(Graph(), algorithm), IsOk());
    for (int step = 0; step < 20; ++step) {
      reach::Batch batch;
      for (int i = 0; i < 5; ++i) random.AddUpdate(model, batch);
      batch.Query(random.AnyVertex());
      ASSERT_EQ(Answers(Submit(Graph(), batch).get().value()), Answers(model.Apply(batch)));
    }
    const GraphSummary before = Graph().summary();
    ASSERT_THAT(Restart(), IsOk());
    const Model restored = ModelOf(Graph());
    EXPECT_EQ(std::tie(restored.edges, restored.sources, restored.added),
              std::tie(model.edges, model.sources, model.added));
    const GraphSummary after = Graph().summary();
    EXPECT_EQ(
        std::tie(after.revision, after.incarnation, after.algorithm, after.parallel_edges),
        std::tie(before.revision, before.incarnation, before.algorithm, before.parallel_edges));
  }
}

TEST_F(DiskTest, KindsAndDeadlinesSurvivePowerLossAndTimePassesMeanwhile) {
  snapshot_after_ = 300;
  ASSERT_THAT(Restart(), IsOk());
  ASSERT_THAT(Create(*registry_, "g"), IsOk());
  KindedModel model{.sources = {{"r", 0}}};
  RandomOperations random(1, 20, 0);
  for (int round = 0; round < 12; ++round) {
    for (int step = 0; step < 10; ++step) {
      const reach::Batch batch = model.Draw(random, 8);
      ASSERT_THAT(Submit(Graph(), batch).get(), IsOk());
      model.Apply(batch, clock_.now());
    }
    LosePower();
    model.Expire(clock_.Advance(1000 * random.Below(4)));
    ASSERT_THAT(Restart(), IsOk());
    const KindedModel seen = KindedModelOf(ImageOf(Graph()).value().value.image);
    ASSERT_EQ(seen.shares, model.shares);
    ASSERT_EQ(seen.sources, model.sources);
  }
}

TEST_F(DiskTest, WhileTheDiskIsFullNothingRunsOutAndReadsGoOn) {
  ASSERT_THAT(Restart(), IsOk());
  ASSERT_THAT(Create(*registry_, "g"), IsOk());
  reach::Batch batch;
  batch.InsertEdge("r", "a", {.ttl = std::chrono::seconds(5)});
  ASSERT_THAT(Submit(Graph(), batch).get(), IsOk());
  disk_->Set(Fault::kFull);
  clock_.Advance(6000);
  while (Graph().summary().problem.empty()) Submit(Graph(), {}).wait();
  while (!Submit(Graph(), {}).get().ok()) std::this_thread::yield();
  EXPECT_EQ(Answers(Apply(Graph(), "?a")), "y");
  disk_->Set(Fault::kNone);
  while (Graph().summary().edges > 0) std::this_thread::sleep_for(std::chrono::milliseconds(10));
}

TEST_F(DiskTest, CreationAndDropSurvivePowerLoss) {
  StartWithGraph();
  Apply(Graph(), "+r a");
  ASSERT_THAT(Create(*registry_, "a/../b"), IsOk());
  ASSERT_THAT(Drop(*registry_, "g"), IsOk());
  LosePower();
  ASSERT_THAT(Restart(), IsOk());
  EXPECT_THAT(registry_->Find("g"), Fails(StatusCode::kNotFound, ""));
  EXPECT_EQ(Answers(Apply(Graph("a/../b"), "?r, ?a")), "yn");
}

TEST_F(DiskTest, PowerLossKeepsEveryAcknowledgedBatchAndNoHalfOne) {
  snapshot_after_ = 0;
  StartWithGraph();
  std::mt19937 random(1);
  uint64_t next = 1;
  for (int round = 0; round < 25; ++round) {
    std::vector<std::future<absl::StatusOr<reach::BatchResult>>> replies(40);
    for (size_t i = 0; i < replies.size(); ++i) {
      replies[i] = Submit(Graph(), Numbered(next + i));
      if (random() % 4 == 0) replies[i].wait();
      if (random() % 30 == 0) disk_->Set(Fault::kPowerOff);
    }
    LosePower(random() % 3 / 2.0);
    uint64_t acknowledged = next - 1;
    for (auto& reply : replies) acknowledged += reply.get().ok() ? 1 : 0;

    ASSERT_THAT(Restart(), IsOk());
    const uint64_t kept = Apply(Graph(), "").revision;
    ASSERT_GE(kept, acknowledged);
    ExpectWholeBatches(Graph(), kept);
    next = kept + 1;
  }
  EXPECT_GT(next, 100);
}

TEST_F(DiskTest, PeriodicSyncLosesOnlyItsWindow) {
  options_.sync_interval = std::chrono::hours(1);
  StartWithGraph();
  Apply(Graph(), "+r a");
  LosePower();
  options_.sync_interval = std::chrono::milliseconds(1);
  ASSERT_THAT(Restart(), IsOk());
  EXPECT_EQ(Answers(Apply(Graph(), "?a")), "n");
  const std::string mark = reach::ReadFile(options_.folder + "/SYNCED").value();
  Apply(Graph(), "+r b");
  while (reach::ReadFile(options_.folder + "/SYNCED").value() == mark) std::this_thread::yield();
  LosePower();
  ASSERT_THAT(Restart(), IsOk());
  EXPECT_EQ(Answers(Apply(Graph(), "?b")), "y");
}

TEST_F(DiskTest, ARepeatAfterARestartGetsItsFirstAnswers) {
  for (const uint64_t snapshot_after : {1'000'000, 0}) {
    snapshot_after_ = snapshot_after;
    StartWithGraph();
    reach::Batch first = Ops("+r a, ?a, ?b");
    first.options = {.producer_id = "q", .sequence = 1};
    ASSERT_THAT(Submit(Graph(), first).get(), IsOk());
    for (int i = 0; i < 50; ++i) Apply(Graph(), "-r a, +r b, -r b");
    ASSERT_THAT(Restart(), IsOk());
    const reach::BatchResult again = Submit(Graph(), first).get().value();
    EXPECT_TRUE(again.repeat);
    EXPECT_EQ(Answers(again), "yn");
    EXPECT_EQ(Answers(Apply(Graph(), "?a")), "n");
    ASSERT_THAT(Drop(*registry_, "g"), IsOk());
  }
}

TEST_F(DiskTest, AWatchCanResumeAcrossARestart) {
  StartWithGraph();
  Apply(Graph(), "+r a, +a b");
  Apply(Graph(), "-a b");
  ASSERT_THAT(Restart(), IsOk());
  Apply(Graph(), "");
  EXPECT_EQ(Spelled(*ChangeFeed::Cursor(Graph().feed(), 1, [] {}).Next()->changes), "-b");
}

TEST_F(DiskTest, AFailingDiskShowsNothingUnacknowledgedAndRecovers) {
  StartWithGraph();
  uint64_t revision = 0;
  for (const Fault fault : {Fault::kFull, Fault::kSyncFails}) {
    revision = Apply(Graph(), "+r a").revision;
    ChangeFeed::Cursor watcher(Graph().feed(), revision, [] {});
    disk_->Set(fault);
    auto first = Submit(Graph(), Ops("+r ghost"));
    auto second = Submit(Graph(), Ops("+ghost other"));
    auto racing = Submit(Graph(), Ops("?ghost")).get();
    EXPECT_THAT(first.get(), fault == Fault::kFull
                                 ? Fails(StatusCode::kResourceExhausted, "disk is full")
                                 : Fails(StatusCode::kUnavailable, "cannot write to its disk"));
    EXPECT_FALSE(second.get().ok());
    EXPECT_TRUE(!racing.ok() || Answers(*racing) == "n");
    EXPECT_EQ(Answers(Apply(Graph(), "?a, ?ghost")), "yn");
    EXPECT_EQ(watcher.Next()->revision, revision);
    EXPECT_FALSE(Create(*registry_, "h").ok());
    EXPECT_FALSE(Drop(*registry_, "g").ok());

    disk_->Set(Fault::kNone);
    while (!Submit(Graph(), Ops("+r b")).get().ok())
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    EXPECT_EQ(Apply(Graph(), "").revision, ++revision);
  }
  LosePower();
  ASSERT_THAT(Restart(), IsOk());
  const reach::BatchResult result = Apply(Graph(), "?b, ?ghost");
  EXPECT_EQ(Answers(result), "yn");
  EXPECT_EQ(result.revision, revision);
}

TEST_F(DiskTest, NoFlippedByteInTheLogSilentlyLosesMoreThanItsTail) {
  StartWithGraph();
  for (uint64_t n = 1; n <= 8; ++n) ASSERT_THAT(Submit(Graph(), Numbered(n)).get(), IsOk());
  LosePower();
  const fs::path log = LargestFile(".log");
  fs::copy(options_.folder, root_ / "intact", fs::copy_options::recursive);
  int refused = 0;
  for (uint64_t offset = 0, size = fs::file_size(log); offset < size; offset += 13) {
    FlipByte(log, offset);
    if (const absl::Status status = Restart(); status.ok()) {
      const uint64_t kept = Apply(Graph(), "").revision;
      EXPECT_GE(kept, 7) << offset;
      ExpectWholeBatches(Graph(), kept);
    } else {
      EXPECT_THAT(status, Fails(StatusCode::kDataLoss, "--salvage"));
      ++refused;
    }
    registry_.reset();
    fs::remove_all(options_.folder);
    fs::copy(root_ / "intact", options_.folder, fs::copy_options::recursive);
  }
  EXPECT_GT(refused, 50);
}

TEST_F(DiskTest, NoWriteGoesBehindTheLogOfAnEarlierRun) {
  StartWithGraph();
  for (uint64_t n = 1; n <= 8; ++n) ASSERT_THAT(Submit(Graph(), Numbered(n)).get(), IsOk());
  LosePower();
  const fs::path old_log = LargestFile(".log");
  ASSERT_THAT(Restart(), IsOk());
  ASSERT_THAT(Submit(Graph(), Numbered(9)).get(), IsOk());
  LosePower();
  std::ofstream(old_log) << "damage that would pass for a torn tail";
  ASSERT_THAT(Restart(), IsOk());
  ExpectWholeBatches(Graph(), 9);
}

TEST_F(DiskTest, SalvageKeepsWhatPrecedesTheDamageAsANewIncarnation) {
  StartWithGraph();
  for (uint64_t n = 1; n <= 20; ++n) ASSERT_THAT(Submit(Graph(), Numbered(n)).get(), IsOk());
  const std::string incarnation = Graph().summary().incarnation;
  LosePower();
  FlipByte(LargestFile(".log"), fs::file_size(LargestFile(".log")) / 2);
  EXPECT_THAT(Restart(), Fails(StatusCode::kDataLoss, ""));
  for (const bool salvage : {true, false}) {
    options_.salvage = salvage;
    ASSERT_THAT(Restart(), IsOk());
    const reach::BatchResult now = Apply(Graph(), "");
    EXPECT_THAT(now.revision, testing::AllOf(testing::Gt(3), testing::Lt(20)));
    EXPECT_NE(now.incarnation, incarnation);
    ExpectWholeBatches(Graph(), now.revision);
  }
}

TEST_F(DiskTest, DamageToOneGraphsDataSparesTheOthers) {
  StartWithGraph();
  ASSERT_THAT(Create(*registry_, "small"), IsOk());
  Apply(Graph("small"), "+r a");
  std::mt19937 random(1);
  for (int i = 0; i < 50; ++i) {
    reach::Batch batch;
    while (batch.size() < 1000) batch.InsertEdge(random(), random());
    ASSERT_THAT(Submit(Graph(), batch).get(), IsOk());
  }
  registry_.reset();
  FlipByte(LargestFile(".sst"), fs::file_size(LargestFile(".sst")) / 2);
  ASSERT_THAT(Restart(), IsOk());
  EXPECT_THAT(Submit(Graph(), Ops("?r")).get(), Fails(StatusCode::kDataLoss, "graph g is damaged"));
  EXPECT_THAT(Graph().summary().problem, testing::HasSubstr("damaged"));
  EXPECT_EQ(Answers(Apply(Graph("small"), "+a b, ?b")), "y");
  EXPECT_THAT(Drop(*registry_, "g"), IsOk());
}

TEST_F(DiskTest, AFolderInUseOrOfANewerFormatIsRefused) {
  StartWithGraph();
  EXPECT_THAT(OpenDiskStore(options_),
              Fails(StatusCode::kFailedPrecondition, "another reachd holds"));
  registry_.reset();
  fs::rename(options_.folder + "/rocksdb", root_ / "elsewhere");
  EXPECT_FALSE(Restart().ok());
  std::ofstream(options_.folder + "/FORMAT") << "reachd 4\n";
  EXPECT_THAT(Restart(), Fails(StatusCode::kFailedPrecondition, "format version 4"));
}

TEST_F(DiskTest, AViewThatCannotRaiseTheFormatLeavesNoGap) {
  StartWithGraph();
  fs::create_directory(options_.folder + "/FORMAT.new");
  for (uint64_t round = 1; round <= 20; ++round) {
    std::future<absl::StatusOr<reach::BatchResult>> behind;
    {
      const WriterBlock block(Graph());
      Submit(Graph(), Ops("+r a"));
      Graph().UpdateView({{.name = "v", .sources = {"a"}}}, {}, {}, [](const auto& result) {
        EXPECT_THAT(result, Fails(StatusCode::kUnavailable, "FORMAT"));
      });
      behind = Submit(Graph(), Ops("+r b"));
    }
    behind.wait();
    ASSERT_THAT(Submit(Graph(), Ops("?a")).get(), IsOk());
  }
  const uint64_t revision = Graph().summary().revision;
  ASSERT_THAT(Restart(), IsOk());
  EXPECT_EQ(Apply(Graph(), "?a").revision, revision);
}

}  // namespace
}  // namespace reachd
