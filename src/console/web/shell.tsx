import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { type CallError, token } from "./api.ts";
import { useLive, useNews } from "./live.ts";
import { AlarmPage, AlarmsPage } from "./pages/alarms.tsx";
import { DevicePage, DevicesPage } from "./pages/devices.tsx";
import { FormPage, KindsPage } from "./pages/form.tsx";
import { OverviewPage } from "./pages/overview.tsx";
import { PackagePage, PackagesPage } from "./pages/packages.tsx";
import { RolloutsPage } from "./pages/rollouts.tsx";
import { ServicePage } from "./pages/service.tsx";
import { ServicesPage } from "./pages/services.tsx";
import { TransactionPage, TransactionsPage } from "./pages/transactions.tsx";
import { Empty, Loaded, Notice, SessionContext, useSession } from "./parts.tsx";
import { go, Link, queryValue, stepsNow, urlOf, useLocation } from "./router.tsx";

/** By the first step of a path, and the number of further ones. */
const PAGES: Readonly<Record<string, (first: string, second: string) => JSX.Element>> = {
  "/0": () => <OverviewPage />,
  "services/0": () => <ServicesPage />,
  "services/2": (kind, name) => <ServicePage kind={kind} name={name} />,
  "new/0": () => <KindsPage />,
  "new/1": (kind) => <FormPage kind={kind} />,
  "edit/2": (kind, name) => <FormPage kind={kind} name={name} />,
  "devices/0": () => <DevicesPage />,
  "devices/1": (name) => <DevicePage name={name} />,
  "transactions/0": () => <TransactionsPage />,
  "transactions/1": (name) => <TransactionPage name={name} />,
  "alarms/0": () => <AlarmsPage />,
  "alarms/1": (name) => <AlarmPage name={name} />,
  "rollouts/0": () => <RolloutsPage />,
  "packages/0": () => <PackagesPage />,
  "packages/1": (name) => <PackagePage name={name} />,
};

const SECTIONS = ["Overview", "Services", "Devices", "Transactions", "Alarms", "Rollouts", "Packages"];

function switchTheme(): void {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
  localStorage.setItem("theme", dataset.theme);
}

const valueIn = (event: SubmitEvent, name: string): string => {
  event.preventDefault();
  return String(new FormData(event.target as HTMLFormElement).get(name)).trim();
};

function SignIn({ error }: { error: CallError }): JSX.Element {
  const signIn = (event: SubmitEvent): void => void [token.set(valueIn(event, "token")), location.reload()];
  return (
    <main class="sign-in">
      <h1>Yangloom</h1>
      {error.isShared ? (
        <form onSubmit={signIn}>
          <Notice>{token.isOwn() && error.message}</Notice>
          <label class="field">
            Kubernetes token
            <input name="token" type="password" required pattern="\s*[!-~]+\s*" autocomplete="off" />
          </label>
          <p class="muted">
            You get the rights of this token, and no others. <code>kubectl create token NAME</code> makes one.
          </p>
          <button type="submit" class="primary">
            Sign in
          </button>
        </form>
      ) : (
        <Empty title="This needs a token">
          Open the whole address that <code>yangloom ui</code> has printed.
        </Empty>
      )}
    </main>
  );
}

function Frame(): JSX.Element {
  const [{ user, namespace, namespaces }, [section = "", ...rest], main] = [
    useSession(),
    stepsNow(),
    useRef<HTMLElement>(null),
  ];
  const [isLive, page] = [useNews(namespace), PAGES[`${section}/${rest.length}`]];
  const current = ["new", "edit"].includes(section) ? "services" : section;
  useEffect(() => main.current?.focus({ preventScroll: true }), [location.pathname]);
  return (
    <>
      <nav class="side" aria-label="Sections">
        <Link to={[]} class="brand">
          <img src="/icon.svg" alt="" />
          Yangloom
        </Link>
        <form onSubmit={(event) => go(urlOf(current ? [current] : [], { ns: valueIn(event, "ns") }))}>
          <label class="field">
            Namespace
            <input
              name="ns"
              list="namespaces"
              placeholder={namespace}
              onChange={({ currentTarget }) => currentTarget.form?.requestSubmit()}
            />
          </label>
          <datalist id="namespaces">
            {namespaces.map((name) => (
              <option key={name} value={name} />
            ))}
          </datalist>
        </form>
        {SECTIONS.map((title, index) => {
          const step = index === 0 ? "" : title.toLowerCase();
          return (
            <a key={title} href={urlOf(step ? [step] : [])} aria-current={step === current ? "page" : undefined}>
              {title}
            </a>
          );
        })}
        <footer>
          <span class="muted" title={user}>
            {user}
          </span>
          <button type="button" onClick={switchTheme}>
            Light / dark
          </button>
          {token.isOwn() && (
            <button type="button" onClick={() => [token.forget(), location.reload()]}>
              Sign out
            </button>
          )}
        </footer>
      </nav>
      <main key={location.pathname} ref={main} tabIndex={-1}>
        <Notice tone="warn">{!isLive && "The connection is lost, so this may be out of date. Trying again…"}</Notice>
        {page?.(rest[0] ?? "", rest[1] ?? "") ?? (
          <Empty title="There is no such page">
            <Link to={[]}>Go to the overview</Link>
          </Empty>
        )}
      </main>
    </>
  );
}

function Namespace(): JSX.Element {
  const live = useLive("session", {}, ["Package"]);
  if (live.error?.status === 401) return <SignIn error={live.error} />;
  if (!live.data)
    return (
      <main class="sign-in">
        <Loaded live={live}>{() => null}</Loaded>
      </main>
    );
  return (
    <SessionContext.Provider value={live.data}>
      <Frame />
    </SessionContext.Provider>
  );
}

export function Console(): JSX.Element {
  useLocation();
  return <Namespace key={queryValue("ns")} />;
}
