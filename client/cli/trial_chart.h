#ifndef CLIENT_CLI_TRIAL_CHART_H_
#define CLIENT_CLI_TRIAL_CHART_H_

#include <string>
#include <vector>

#include "server/embedded/embedded.h"

namespace reach::cli {

// An SVG bar chart of the time per operation, one bar for each trial, in the order given.
std::string DrawTrials(const std::vector<reachd::embedded::Trial>& trials);

}  // namespace reach::cli

#endif  // CLIENT_CLI_TRIAL_CHART_H_
