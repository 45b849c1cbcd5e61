import { waitAtMost } from '../../core/awaiting.js';
import type { Environment, OpenRequest, Reply, Request } from '../run/protocol.js';
import { asyncOwners, type AsyncOwners } from './async-owners.js';

// Each stream's tasks see the `process.env` and `process.argv` of its own subscription, but a thread has only one of
// each. So where its streams differ, the real ones are switched around every piece of a stream's work.

/** How long the code that a stream has left running keeps its environment. It may never end. */
const LEFTOVERS_MS = 60_000;

/** What a thread shows of one `Environment`. */
interface View {
  readonly given: Environment;
  /** What its tasks have made of the variables in which another view differs. */
  readonly own: Map<string, string | undefined>;
  /** By other view: the variables in which the two differ. Any other is left alone, so a task's own changes stay. */
  readonly differences: WeakMap<View, string[]>;
}

interface OpenStream {
  readonly view: View;
  /** Its requests that are not answered, or have left code running. */
  unfinished: number;
  /** Once it is closed: the type of its last request. */
  lastRequest?: Request['type'];
  hasHadLastRequest: boolean;
}

const viewOf = (given: Environment): View => ({ given, own: new Map(), differences: new WeakMap() });

/** The environments of the streams in one Node worker. */
export class Environments {
  private readonly streams = new Map<number, OpenStream>();
  /** That of the last stream to open. */
  private latest: View;
  private shown: View;
  private readonly owners: AsyncOwners<View>;

  /** `inherited` names the variables that the calling thread had as this one started. A stream may lack some. */
  constructor(inherited: readonly string[]) {
    const env = Object.fromEntries(inherited.map((name) => [name, process.env[name]]));
    this.latest = this.shown = viewOf({ argv: [], env });
    this.owners = asyncOwners(this.shown, (view) => this.show(view));
  }

  /** Runs `work`, and all that it begins, in the stream's environment. It passes its reply to `answered`. */
  serve(request: Request, work: (answered: (reply: Reply) => void) => void): void {
    if (request.type === 'open') this.open(request);
    const stream = this.streams.get(request.stream);
    if (!stream) return work(() => undefined);
    stream.unfinished++;
    if (request.type === 'close') stream.lastRequest = request.finishFollows ? 'finish' : 'close';
    stream.hasHadLastRequest ||= request.type === stream.lastRequest;
    const finished = (): void => {
      if (--stream.unfinished === 0 && stream.hasHadLastRequest && this.streams.delete(request.stream)) this.update();
    };
    const answered = ({ leftovers }: Reply): void => {
      if (!leftovers) return finished();
      void waitAtMost(leftovers, LEFTOVERS_MS).then(finished);
    };
    this.owners.run(stream.view, () => work(answered));
  }

  private open({ stream, environment }: OpenRequest): void {
    if (environment) this.latest = viewOf(environment);
    this.streams.set(stream, { view: this.latest, unfinished: 0, hasHadLastRequest: false });
    this.update();
  }

  private update(): void {
    this.owners.setPresent(new Set(Array.from(this.streams.values(), ({ view }) => view)));
  }

  private show(view: View): void {
    const { shown } = this;
    if (view === shown) return;
    for (const name of differencesOf(shown, view)) {
      shown.own.set(name, process.env[name]);
      const value = view.own.has(name) ? view.own.get(name) : variableOf(view, name);
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
    process.argv.splice(2, Infinity, ...view.given.argv);
    this.shown = view;
  }
}

function variableOf({ given: { env } }: View, name: string): string | undefined {
  return Object.hasOwn(env, name) ? env[name] : undefined;
}

function differencesOf(one: View, other: View): string[] {
  if (!one.differences.has(other)) {
    const names = Object.keys({ ...one.given.env, ...other.given.env });
    one.differences.set(
      other,
      names.filter((name) => variableOf(one, name) !== variableOf(other, name)),
    );
  }
  return one.differences.get(other)!;
}
