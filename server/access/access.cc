#include "server/access/access.h"

#include <openssl/ssl.h>

#include <utility>

#include "base/errors.h"
#include "base/files.h"

namespace reachd {
namespace {

// gRPC would take bad files too, and then fail every handshake.
absl::Status CheckTlsFiles(const AccessFiles& files) {
  const std::unique_ptr<SSL_CTX, void (*)(SSL_CTX*)> context(SSL_CTX_new(TLS_server_method()),
                                                             SSL_CTX_free);
  SSL_CTX_set_default_passwd_cb(context.get(), [](char*, int, int, void*) { return 0; });
  if (SSL_CTX_use_certificate_chain_file(context.get(), files.certificate.c_str()) != 1) {
    return reach::InvalidArgument("{} holds no usable PEM certificate", files.certificate);
  }
  if (SSL_CTX_use_PrivateKey_file(context.get(), files.key.c_str(), SSL_FILETYPE_PEM) != 1 ||
      SSL_CTX_check_private_key(context.get()) != 1) {
    return reach::InvalidArgument("{} is not the unencrypted PEM key of {}", files.key,
                                  files.certificate);
  }
  for (const std::string& ca : {files.client_ca, files.peer_ca}) {
    if (!ca.empty() && SSL_CTX_load_verify_file(context.get(), ca.c_str()) != 1) {
      return reach::InvalidArgument("{} holds no usable PEM certificate", ca);
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status Access::Load() {
  std::shared_ptr<const Policy> policy;
  if (!files_.tokens.empty()) {
    ASSIGN_OR_RETURN(const std::string text, reach::ReadFile(files_.tokens));
    absl::StatusOr<Policy> parsed = Policy::Parse(text);
    RETURN_IF_ERROR(reach::Prefixed(files_.tokens, parsed.status()));
    policy = std::make_shared<Policy>(std::move(*parsed));
  }
  std::shared_ptr<TlsMaterial> tls;
  if (files_.encrypts()) {
    tls = std::make_shared<TlsMaterial>();
    ASSIGN_OR_RETURN(tls->certificate, reach::ReadFile(files_.certificate));
    ASSIGN_OR_RETURN(tls->key, reach::ReadFile(files_.key));
    ASSIGN_OR_RETURN(tls->client_ca, reach::ReadFileIfNamed(files_.client_ca));
    ASSIGN_OR_RETURN(tls->peer_ca, reach::ReadFileIfNamed(files_.peer_ca));
    RETURN_IF_ERROR(CheckTlsFiles(files_));
  }
  const std::lock_guard lock(mutex_);
  policy_ = std::move(policy);
  tls_ = std::move(tls);
  return absl::OkStatus();
}

std::shared_ptr<const Policy> Access::policy() const {
  const std::lock_guard lock(mutex_);
  return policy_;
}

std::shared_ptr<const TlsMaterial> Access::tls() const {
  const std::lock_guard lock(mutex_);
  return tls_;
}

}  // namespace reachd
