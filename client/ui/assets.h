#ifndef CLIENT_UI_ASSETS_H_
#define CLIENT_UI_ASSETS_H_

#include <string_view>

// The page, as client/web is built into the program.
namespace reach::ui {

extern const std::string_view kIndexHtml;
extern const std::string_view kMainJs;
extern const std::string_view kStyleCss;

}  // namespace reach::ui

#endif  // CLIENT_UI_ASSETS_H_
