/** The settings that `project` leaves out: files that run by themselves, or with the user's secrets. */
import { matchParts } from './match-glob.ts';
import { nameOf } from './paths.ts';
import type { Part, Pattern } from './pattern.ts';
import { plainGlob } from './syntax/glob.ts';
import { STAR } from './syntax/scan.ts';

/** Each name stands for all under it too, in any folder of the project. `why` completes "It is left out because". */
const KINDS = [
  {
    why: 'an editor runs what it says when the project is opened',
    names: `.vscode *.code-workspace .devcontainer .devcontainer.json .idea .run .zed .helix .fleet .theia
      *.sublime-project .nvim.lua .nvimrc .exrc .lazy.lua .vimrc .lvimrc .dir-locals.el .dir-locals-2.el .gitpod.yml .replit`,
  },
  {
    why: 'a coding agent runs or obeys what it says',
    names: `.claude .codex .gemini .cursor .windsurf .continue .roo .kilocode .kiro .amazonq .junie .qwen .trae .agents
      .opencode opencode.json opencode.jsonc .crush.json .aider.conf.yml .clinerules .cursorrules .windsurfrules
      .github/hooks .github/agents .github/copilot-instructions.md AGENTS.md CLAUDE.md CLAUDE.local.md GEMINI.md`,
  },
  { why: 'it lists MCP servers, which editors and coding agents start', names: '.mcp.json mcp.json' },
  {
    why: 'a shell runs it on entering the folder',
    names:
      '.envrc .direnv .autoenv.zsh mise.toml mise.*.toml .mise.toml .mise.*.toml .mise .config/mise.toml .config/mise',
  },
  {
    why: 'a hook manager runs what it says at each commit',
    names: `.husky .huskyrc* husky.config.* .githooks .pre-commit-config.yaml .pre-commit-config.yml prek.toml
      lefthook.y*ml lefthook.json* lefthook.toml lefthook-local.* .lefthook.* .lefthook-local.* .lefthook .lefthook-local .config/lefthook*
      .lintstagedrc* lint-staged.config.* .simple-git-hooks.* simple-git-hooks.* .overcommit.yml hk.pkl`,
  },
  {
    why: "CI runs it, with the repository's secrets",
    names: `.github/workflows .github/actions .gitea/workflows .forgejo/workflows .gitlab-ci.yml .gitlab/ci .circleci
      .buildkite .travis.yml .drone.yml .woodpecker .woodpecker.yml .woodpecker.yaml .cirrus.yml .semaphore
      azure-pipelines.yml bitbucket-pipelines.yml appveyor.yml .appveyor.yml Jenkinsfile cloudbuild.yaml`,
  },
] as const;

/** What installed packages bring along in these folders is nobody's setting. */
export const PACKAGE_FOLDERS = ['node_modules', 'site-packages'];

export interface Setting {
  readonly name: string;
  readonly why: string;
  /** Matches an absolute path. */
  readonly parts: readonly Part[];
}

let settings: readonly Setting[] | undefined;

export function allSettings(): readonly Setting[] {
  settings ??= KINDS.flatMap(({ why, names }) =>
    names.split(/\s+/).map((name) => ({ name, why, parts: plainGlob(`**/${name}/**`.replaceAll('*', STAR)).parts })),
  );
  return settings;
}

/** The setting that `path` is or lies in. Only the engine knows whether it belongs to a new project. */
export function settingAt(path: string): Setting | undefined {
  const own = path.replace(new RegExp(`/(?:${PACKAGE_FOLDERS.join('|')})/.*`, 's'), '');
  return allSettings().find(({ parts }) => matchParts(parts, own));
}

export function isSetting(path: string): boolean {
  return settingAt(path) !== undefined;
}

/** Whether a folder, such as `.github`, has settings among other things. */
export function holdsSettings(folder: string): boolean {
  return allSettings().some(({ name }) => name.startsWith(`${nameOf(folder)}/`));
}

/** Whether a `project` or `named` rule leaves the settings out: it neither asks for them all, nor spells one out. */
export function sparesSettings({ args: [arg], settings: all }: Pattern): boolean {
  if (all || arg?.kind !== 'glob') return false;
  const spelled = arg.glob.parts.map((part) =>
    typeof part === 'string' ? part : part.wild === 'folders' ? '/' : part.wild === 'below' ? '/\0' : '\0',
  );
  return !isSetting(spelled.join(''));
}
