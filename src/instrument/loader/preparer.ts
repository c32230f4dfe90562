// What every loader hook, test runner and bundler asks: given this file, what code should run?
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as Configuration from '../../core/runtime/configuration.js';
import { mapAddressIn, readMap, type FoundMap } from '../../core/runtime/find-source-map.js';
import { existsSync } from '../../core/runtime/fs.js';
import { lazy, withOwnFs } from '../../core/runtime/shared.js';
import { state } from '../../core/runtime/state.js';
import { configPath } from '../../core/settings/config-file.js';
import type * as SourceMaps from '../../record/call/source/source-map.js';
import { adviceOnUnmapped, hasEvaluatedModules, rewriteEvaluatedModules } from '../frameworks/bundles.js';
import { nextOutputOf } from '../frameworks/next.js';
import { createFacts, note, wantedPatterns, type Facts } from '../launch/facts.js';
import { inheritedRun } from '../launch/run-context.js';
import type { Format } from '../rewrite/parse.js';
import type * as Compile from '../typescript/compile.js';
import type * as ProjectCompiler from '../typescript/project-compiler.js';
import type { Need } from '../typescript/survey.js';
import { projectOf } from '../typescript/tsconfig.js';
import { cached, type DependOn } from './cache.js';
import { declaredFormat } from './format.js';
import { resolveSources, type MapSource } from './map-sources.js';
import { warnOnceInRun } from './notice.js';
import { noteFollowed, watchIncludes } from './pattern-use.js';
import { createSelector, type Selection, type Verdict } from './selection.js';
import type * as Translate from './translate.js';

/** Plain data, because Node's older hooks run on a thread of their own. */
export interface Plan {
  /** Absent while tracing is off, when the loaders only make TypeScript run. */
  selection?: Selection;
  vars: readonly string[];
  match: readonly string[];
  facts: Facts;
  hooksFollowRequire: boolean;
  /** V8 measures the coverage of this thread. */
  isMeasured?: boolean;
}

type Mapped = Pick<Translate.Job, 'map' | 'foreign' | 'leftOut' | 'hasGlue'>;

export interface Input extends Omit<Translate.Job, 'vars' | keyof Mapped> {
  /** From `source` to what the user wrote, as JSON or an object. By default, the one that `source` names. */
  map?: string | object | null;
}

export interface Output {
  code: string;
  /** JSON, to what the user wrote. Present if the input had a map or `wantsMap`. */
  map?: string;
}

const translator = lazy(() => require('./translate.js') as typeof Translate);
const compiler = lazy(() => require('../typescript/compile.js') as typeof Compile);
const projectCompiler = lazy(() => require('../typescript/project-compiler.js') as typeof ProjectCompiler);
const configuration = lazy(() => require('../../core/runtime/configuration.js') as typeof Configuration);
const sourceMaps = lazy(() => require('../../record/call/source/source-map.js') as typeof SourceMaps);

let current: Preparer | undefined;

/**
 * The way in for test runners and bundlers. It follows the run's settings, is cached, and never throws. Undefined
 * when the source is to run as it is: the file is not selected, has no functions, or could not be rewritten.
 */
export function transform(input: Input): Output | undefined {
  return (current ?? usePlan(planFromSettings())).transform(input);
}

export const usePlan = (plan: Plan): Preparer => (current = new Preparer(plan));

/** For a thread with no loaders of ours. */
function planFromSettings(): Plan {
  const { include, exclude, vars, match } = configuration().describeSettings().values;
  const { root = process.cwd(), folder } = inheritedRun() ?? {};
  const selection = { roots: [root, dirname(configPath(root))], include, exclude };
  return { selection, vars, match, facts: createFacts({ include, vars }, folder), hooksFollowRequire: false };
}

export class Preparer {
  readonly isTracing: boolean;
  private readonly select: (file: string, source?: string) => Verdict;
  private readonly noteIncluded: ((file: string) => void) | undefined;

  constructor(readonly plan: Plan) {
    this.isTracing = plan.selection !== undefined;
    this.select = plan.selection ? createSelector(plan.selection) : () => 'dependency';
    this.noteIncluded = plan.selection && watchIncludes(plan.selection, plan.facts);
  }

  /** False if `transform` would leave the file as it is, whatever it holds. */
  mayWant(file: string): boolean {
    return this.verdictOn(file) !== 'dependency';
  }

  /** What callsight loads for its own work is never rewritten. */
  private verdictOn(file: string, source?: string): Verdict {
    if (state.busy) return 'dependency';
    const verdict = this.select(file, source);
    this.noteIncluded?.(source ?? file);
    if (verdict !== 'dependency') note(this.plan.facts, verdict === 'filtered' ? 'filtered' : 'projectFile');
    return verdict;
  }

  /** What the rewriter has to know of the file's sources. Undefined when none of them is to be traced. */
  private selectSources(file: string, source: string, found: FoundMap | undefined): Mapped | undefined {
    const output = nextOutputOf(file);
    // The output has folders such as `app` too, which no pattern means.
    const loaded = output ?? file;
    const resolved = found && resolveSources(file, found);
    if (!resolved) return this.tracesUnmapped(file, source, output !== undefined) ? {} : undefined;
    const verdictOn = ({ url, path, isGenerated }: MapSource): Verdict => {
      // Next.js names the modules that it makes up like files of the project.
      if (isGenerated || (output && !(path && path !== file && existsSync(path)))) return 'dependency';
      return !path && url.includes('/node_modules/') ? 'dependency' : this.verdictOn(loaded, path);
    };
    const urls: Record<Verdict, string[]> = { selected: [], filtered: [], dependency: [] };
    for (const each of resolved.sources) urls[verdictOn(each)].push(each.url);
    if (urls.selected.length === 0) return undefined;
    const hasGlue = output !== undefined || /"(webpack|turbopack):\/\//.test(found.text);
    return { map: resolved.map, foreign: urls.dependency, leftOut: urls.filtered, hasGlue };
  }

  private tracesUnmapped(file: string, source: string, isNextOutput: boolean): boolean {
    const isSelected = this.select(file) === 'selected';
    const isNamed = wantedPatterns(this.plan.selection!.include).length > 0 && isSelected;
    const advice = isNamed && !isNextOutput ? undefined : adviceOnUnmapped(file, source, isNextOutput);
    if (advice && (isSelected || isNextOutput)) {
      note(this.plan.facts, 'excused');
      warnOnceInRun(advice);
    }
    return isSelected && !advice && !isNextOutput;
  }

  transform({ map: given, ...input }: Input): Output | undefined {
    const { file, source } = input;
    if (!this.mayWant(file)) return undefined;
    try {
      const url = pathToFileURL(file).href;
      const found = given
        ? { text: typeof given === 'string' ? given : JSON.stringify(given), url }
        : readMap(mapAddressIn(source), url);
      const mapped = this.selectSources(file, source, found);
      if (!mapped) return undefined;
      const job = { ...input, vars: this.plan.vars, ...mapped };
      const { code, map } = this.run(job, (dependOn) => translator().translate(job, dependOn));
      return code === undefined ? undefined : { code, map };
    } catch (fault) {
      this.warnUntraced(file, (fault as Error).message.split('\n')[0]!);
      return undefined;
    }
  }

  /** For Node's own loaders. With `keepsTypes`, the source is on its way to a compiler such as tsx. */
  rewritten(file: string, source: string, format: Format | undefined, keepsTypes = false): string {
    if (hasEvaluatedModules(source) && this.mayWant(file))
      return rewriteEvaluatedModules(source, (code, map) => this.transform({ file, source: code, map }));
    const how = keepsTypes
      ? { mayNestSuper: true }
      : { language: 'js' as const, wantsMap: process.sourceMapsEnabled };
    const { code = source, map } = this.transform({ file, source, format, ...how }) ?? {};
    if (map === undefined) return code;
    if (mapAddressIn(source)) sourceMaps().registerSourceMap(file, map);
    return withInlineMap(code, map);
  }

  /** Throws a SyntaxError that names the file. */
  compiled(
    file: string,
    source: string,
    reachedBy: Compile.TypeScriptJob['reachedBy'],
  ): { code: string; format: Format } {
    const job: Compile.TypeScriptJob = {
      file,
      source,
      options: projectOf(file).options,
      declared: declaredFormat(file),
      reachedBy,
      hooksFollowRequire: this.plan.hooksFollowRequire,
      vars: this.verdictOn(file) === 'selected' ? this.plan.vars : undefined,
      wantsMap: this.plan.isMeasured,
    };
    const compile = (given: Compile.TypeScriptJob) =>
      this.run(given, (dependOn) => compiler().compile(given, dependOn));
    let result = compile(job);
    while (result.need) result = compile({ ...job, stripped: askProjectCompiler(job, result.need) });
    return { code: result.map ? withInlineMap(result.code, result.map) : result.code, format: result.format };
  }

  private run<T extends Translate.Translation>(job: { file: string }, make: (dependOn: DependOn) => T): T {
    const translation = asOwnWork(() => cached(job, make));
    if (translation.functions) note(this.plan.facts, 'rewrote');
    if (translation.followed) noteFollowed(translation.followed, this.plan);
    if (translation.hasSyntaxError) note(this.plan.facts, 'failed');
    if (translation.problem) this.warnUntraced(job.file, translation.problem);
    return translation;
  }

  private warnUntraced(file: string, problem: string): void {
    note(this.plan.facts, 'excused');
    warnOnceInRun(
      `${file} runs untraced, because it could not be rewritten (${problem}).`,
      `rewrite: ${file}`,
    );
  }
}

/** The parsers and compilers load and read files as they go. */
function asOwnWork<T>(work: () => T): T {
  const wasBusy = state.busy;
  state.busy = true;
  try {
    return withOwnFs(work);
  } finally {
    state.busy = wasBusy;
  }
}

function askProjectCompiler(
  { file, source }: Compile.TypeScriptJob,
  { cause, without }: Need,
): ProjectCompiler.Stripped | null {
  try {
    return asOwnWork(() => projectCompiler().compileWithTypeScript(file, source, without !== 'fails'));
  } catch (fault) {
    const reason = `it needs the typescript package for ${cause}, and ${(fault as Error).message}`;
    if (without === 'fails') throw new SyntaxError(`${file} cannot run: ${reason}`, { cause: fault });
    if (without === 'differs') warnOnceInRun(`${file} may not run as tsc compiles it: ${reason}`, cause);
    return null;
  }
}

/** Of several such comments, the last one counts. */
function withInlineMap(code: string, map: string): string {
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}\n`;
}
