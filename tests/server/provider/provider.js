// An OpenID provider on loopback for the tests: node provider.js PORT METRO_URL CLIENT_SECRET
// Any password is taken. The login name is the person: "ana" is ana@lab.example.
// "ana!" has the same address, but not verified. "ana+chemists" is in the group "chemists".
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const [port, metro, secret] = process.argv.slice(2);
const callback = `${metro}/oauth2callback`;
const provider = new Provider(`http://127.0.0.1:${port}`, {
  clients: [{ client_id: "metro", client_secret: secret, redirect_uris: [callback] }],
  claims: { email: ["email", "email_verified"], profile: ["name", "groups"] },
  conformIdTokenClaims: false,
  cookies: { keys: ["only for tests"] },
  features: { devInteractions: { enabled: false }, rpInitiatedLogout: { enabled: false } },
  findAccount(_, id) {
    const [login, ...groups] = id.replace("!", "").split("+");
    const name = `${login[0].toUpperCase()}${login.slice(1)} Example`;
    const email = `${login}@lab.example`;
    const claims = { sub: id, name, email, email_verified: !id.includes("!"), groups };
    return { accountId: id, claims: () => claims };
  },
});

// The package's own form loads a font from the internet.
const FORM = `<!doctype html><link rel="icon" href="data:,"><form method="post">
<input name="login" aria-label="Login"><button>Continue</button></form>`;

async function interact(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  if (request.method === "GET") {
    return response.setHeader("Content-Type", "text/html").end(FORM);
  }
  const accountId = new URLSearchParams(await text(request)).get("login");
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  const result = { login: { accountId }, consent: { grantId: await grant.save() } };
  return provider.interactionFinished(request, response, result);
}

const standard = provider.callback();
createServer((request, response) =>
  (request.url.startsWith("/interaction/") ? interact : standard)(request, response),
).listen(port, "127.0.0.1");
