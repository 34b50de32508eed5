package dev.trestle.service;

import java.util.Map;

/** The accounts that {@code auth:} in {@code db/api.yaml} declares. */
public interface Accounts {
  /**
   * Gives an account a new password, as a reset by mail would, and so revokes all its tokens. It
   * joins the thread's transaction. A password that breaks the rules is refused as {@code
   * body.password}.
   *
   * @return false if there is no such account
   */
  boolean setPassword(Object id, String password);

  /**
   * Makes an account as {@code POST /auth/register} does, also where that route is off. The table's
   * rules and hooks run, and it joins the thread's transaction. A taken login is refused with a 409
   * {@code Problem}.
   *
   * @param fields any further fields, the role too, by their names in the API. Do not pass on what
   *     a caller has sent
   * @return the account's key, as text
   */
  String register(String login, String password, Map<String, ?> fields);

  /**
   * Signs an account in with no password. A {@code Problem} refuses one that is missing or
   * inactive, or not verified where that is required. On a request's thread, it gives the answer
   * {@code Cache-Control: no-store}, so that the tokens are neither cached nor compressed.
   */
  Session issueTokens(Object id);

  /**
   * Checks a password as {@code POST /auth/login} does, with its limit on failures and in the same
   * time whether or not the login exists. A wrong login or password is refused with a 401 {@code
   * Problem}. On a request's thread, the answer gets {@code Cache-Control: no-store}.
   */
  Session signIn(String login, String password);

  /**
   * The tokens of one login.
   *
   * @param accessToken for the header {@code Authorization: Bearer}
   * @param refreshToken for {@code POST /auth/refresh}
   * @param expiresIn the seconds until the access token expires
   */
  record Session(String accessToken, String refreshToken, long expiresIn) {
    @Override
    public String toString() {
      return "Session";
    }
  }
}
