/** Completion scripts. Names and flags are asked of ptapp as they are needed, so a saved script stays right. */

export const SHELLS = ['bash', 'zsh', 'fish'] as const;
export type Shell = (typeof SHELLS)[number];

export const COMMANDS = 'install uninstall shims try rules log undo doctor filter ensurepath completions'.split(' ');
export const SHIMS = 'list clear upgrade rollback pin unpin inject uninject repair export import adopt defaults'.split(
  ' ',
);
export const RULES = 'show add remove edit learn match strict private undo watch review'.split(' ');
/** The subcommands of `shims` and `rules` that take an installed name. */
const NAMED =
  'clear upgrade rollback pin unpin inject uninject repair show add remove edit strict private undo review'.split(' ');
const NAMES = 'ptapp completions --names 2>/dev/null';
const FLAGS_OF_HELP = `--help 2>/dev/null | sed -n 's/^  \\(-., \\)\\{0,1\\}\\(--[a-z-]*\\).*/\\2/p'`;

export function completionScript(shell: Shell): string {
  return { bash, zsh, fish }[shell]();
}

const alternatives = (words: readonly string[]): string => [...new Set(words)].join('|');

/**
 * Prints the words that may come next, one to a line, in bash and in zsh. Its arguments are the word being typed,
 * the command, and the two words after it if they are complete. Only our own subcommands are ever run for their help.
 */
function wordsFunction(): string {
  return `_ptapp_words() {
  local current=$1 first=$3 second=$4
  case $2 in *ptapp-install) first=install second= ;; esac
  case $first in ${alternatives(COMMANDS)}|'') ;; *) return ;; esac
  case $first in shims|rules) ;; *) second= ;; esac
  case $current in -*)
    case $second in ${alternatives([...SHIMS, ...RULES])}) ;; *) second= ;; esac
    [ "$first" = undo ] && first=--undo
    ptapp $first $second ${FLAGS_OF_HELP}
    return ;;
  esac
  case $first:$second in
    :) printf '%s\\n' ${COMMANDS.join(' ')} ;;
    shims:) printf '%s\\n' ${SHIMS.join(' ')} ;;
    rules:) printf '%s\\n' ${RULES.join(' ')} ;;
    completions:) printf '%s\\n' ${SHELLS.join(' ')} ;;
    uninstall:|log:|undo:) ${NAMES} ;;
    *) case $second in ${alternatives(NAMED)}) ${NAMES} ;; esac ;;
  esac
}`;
}

function bash(): string {
  return `# ptapp's completions for bash. In ~/.bashrc: eval "$(ptapp completions bash)"
${wordsFunction()}
_ptapp() {
  local current=\${COMP_WORDS[COMP_CWORD]} before=("\${COMP_WORDS[@]:0:COMP_CWORD}") word
  # bash splits a word at @, and then replaces only the part from there on.
  local whole=$current done=
  if [[ -n \${COMP_LINE-} ]]; then
    whole=\${COMP_LINE:0:\${COMP_POINT-\${#COMP_LINE}}}
    whole=\${whole##*[[:space:]]}
    [[ $whole == *@* && $COMP_WORDBREAKS == *@* ]] && done=\${whole%@*}
  fi
  COMPREPLY=()
  while IFS= read -r word; do
    [[ $word == "$whole"* ]] && COMPREPLY+=("\${word#"$done"}")
  done < <(_ptapp_words "$whole" "\${before[0]}" "\${before[1]-}" "\${before[2]-}")
  return 0
}
complete -o bashdefault -o default -F _ptapp ptapp ptapp-install`;
}

function zsh(): string {
  return `#compdef ptapp ptapp-install
# ptapp's completions for zsh. In ~/.zshrc, after compinit: eval "$(ptapp completions zsh)"
${wordsFunction()}
_ptapp() {
  local -a before found
  before=("\${(@)words[1,CURRENT-1]}")
  found=(\${(f)"$(_ptapp_words "$words[CURRENT]" "$before[1]" "$before[2]" "$before[3]")"})
  if (( $#found )); then compadd -- $found; else _files; fi
}
if [[ $funcstack[1] == _ptapp ]]; then
  _ptapp "$@"
elif (( $+functions[compdef] )); then
  compdef _ptapp ptapp ptapp-install
fi`;
}

function fish(): string {
  return `# ptapp's completions for fish. Save as ~/.config/fish/completions/ptapp.fish
function __ptapp_words
    set -l before (commandline -opc)
    string match -q '*ptapp-install' -- $before[1]; and set before ptapp install
    set -l path $before[2]
    set -q path[1]; and not contains -- $path ${COMMANDS.join(' ')}; and return
    contains -- "$path" shims rules; and contains -- "$before[3]" ${SHIMS.join(' ')} ${RULES.join(' ')}; and set -a path $before[3]
    if string match -q -- '-*' (commandline -ct)
        test "$path" = undo; and set path --undo
        ptapp $path ${FLAGS_OF_HELP}
        return
    end
    switch "$path"
        case ''
            printf '%s\\n' ${COMMANDS.join(' ')}
        case shims
            printf '%s\\n' ${SHIMS.join(' ')}
        case rules
            printf '%s\\n' ${RULES.join(' ')}
        case completions
            printf '%s\\n' ${SHELLS.join(' ')}
        case '*'
            contains -- $path[-1] uninstall log undo ${NAMED.join(' ')}; and ${NAMES}
    end
end
complete -c ptapp -n 'count (__ptapp_words) >/dev/null' -f -a '(__ptapp_words)'
complete -c ptapp-install -a '(__ptapp_words)'`;
}
