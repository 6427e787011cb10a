#ifndef CLIENT_CLI_COMMANDS_H_
#define CLIENT_CLI_COMMANDS_H_

#include "client/cli/arguments.h"

namespace reach::cli {

// graph_commands.cc
Command Create, Graphs, Describe, SetAlgorithm, Drop;

// update_commands.cc
Command Insert, Delete, AddSource, RemoveSource, AddVertex, DeleteVertex, Load, Apply;

// read_commands.cc
Command Query, Path, List, Export, WhatIf, Watch;

// backup_commands.cc
Command Backup, Restore;

// sync_command.cc
Command Sync;

// cluster_command.cc
Command Cluster;

// top_command.cc
Command Top;

// metrics_command.cc
Command Metrics;

// compare_command.cc
Command Compare;

}  // namespace reach::cli

#endif  // CLIENT_CLI_COMMANDS_H_
