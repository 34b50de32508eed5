package dev.trestle.internal.feature.accounts;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.passwords.Registration;
import dev.trestle.internal.feature.accounts.sessions.Sessions;
import dev.trestle.internal.server.BackgroundCall;
import dev.trestle.internal.server.reply.IssuedTokens;
import dev.trestle.internal.server.routing.HttpRequester;
import dev.trestle.service.Accounts;
import dev.trestle.service.Services;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Supplier;

/** What programs and commands can do with accounts, on the version of the API that is served. */
record AccountService(Supplier<ApiVersion> api, Services services, IssuedTokens issued)
    implements Accounts {
  @Override
  public boolean setPassword(Object id, String password) {
    return sessions().credentials().setPassword(id.toString(), password);
  }

  @Override
  public String register(String login, String password, Map<String, ?> fields) {
    ObjectNode row = (ObjectNode) Json.parse(Json.text(fields));
    return registration().register(login, password, row, false, new BackgroundCall(services)).id();
  }

  @Override
  public Accounts.Session issueTokens(Object id) {
    String key = id.toString();
    Optional<Account> account = sessions().credentials().table().byId(key).filter(Account::active);
    if (account.isEmpty()) {
      throw Problem.notFound("There is no active account with the key " + Names.shown(key) + ".");
    }
    issued.mark();
    return sessions().issue(account.get(), UUID.randomUUID());
  }

  @Override
  public Accounts.Session signIn(String login, String password) {
    Credentials credentials = sessions().credentials();
    Call call =
        credentials.database().requester().orElse(null) instanceof HttpRequester request
            ? request.call().get()
            : new BackgroundCall(services);
    Account account = credentials.signIn(login, password, call);
    issued.mark();
    return sessions().issue(account, UUID.randomUUID());
  }

  Sessions sessions() {
    return api.get().part(Sessions.class);
  }

  Registration registration() {
    return api.get().part(Registration.class);
  }
}
