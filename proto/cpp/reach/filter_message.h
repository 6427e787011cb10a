#ifndef PROTO_CPP_REACH_FILTER_MESSAGE_H_
#define PROTO_CPP_REACH_FILTER_MESSAGE_H_

#include "reach/kinds.h"

// Between KindFilter and reach.v1.KindFilter.
namespace reach {

template <typename Message>
KindFilter FilterIn(const Message& holder) {
  const auto& filter = holder.filter();
  return {{filter.only().begin(), filter.only().end()},
          {filter.without().begin(), filter.without().end()}};
}

template <typename Message>
void SetFilter(const KindFilter& filter, Message& holder) {
  if (filter.empty()) return;
  holder.mutable_filter()->mutable_only()->Add(filter.only.begin(), filter.only.end());
  holder.mutable_filter()->mutable_without()->Add(filter.without.begin(), filter.without.end());
}

}  // namespace reach

#endif  // PROTO_CPP_REACH_FILTER_MESSAGE_H_
