/** The places with a meaning of their own. A path here stands for all that is under it, too. */

/** `~/.config/` and `~/.local/share/` also stand for the folders that the XDG variables name. */
export const CORE_GUARDED = words(`
  ~/.profile ~/.bashrc ~/.bash_profile ~/.bash_login ~/.bash_logout ~/.bash_aliases
  ~/.zshrc ~/.zshenv ~/.zprofile ~/.zlogin ~/.zlogout ~/.config/fish
  ~/.ssh ~/.gitconfig ~/.config/git
  ~/.config/autostart ~/.config/systemd ~/.local/share/systemd ~/.config/environment.d ~/.local/bin
`);

const SHELLS_AND_SESSIONS = words(`
  ~/.bashrc.d ~/.bash_completion ~/.bash_completion.d ~/.local/share/bash-completion ~/.inputrc ~/.shrc ~/.kshrc ~/.mkshrc
  ~/.cshrc ~/.tcshrc ~/.login ~/.logout ~/.config/zsh ~/.oh-my-zsh ~/.zprezto ~/.zim ~/.zfunc ~/.p10k.zsh ~/.fzf.bash
  ~/.fzf.zsh ~/.local/share/zsh ~/.local/share/zinit ~/.config/nushell ~/.config/powershell ~/.xonshrc ~/.config/starship.toml
  ~/.local/share/fish/vendor_conf.d ~/.local/share/fish/vendor_completions.d ~/.local/share/fish/vendor_functions.d
  ~/.pam_environment ~/.xinitrc ~/.xprofile ~/.xsession ~/.xsessionrc ~/.xserverrc ~/.forward ~/.config/direnv ~/.direnvrc
  ~/.local/share/direnv ~/.config/autostart-scripts ~/.config/plasma-workspace ~/.config/containers/systemd
  ~/.local/share/applications ~/.config/mimeapps.list ~/.mailcap ~/.local/share/dbus-1/services ~/.local/share/thumbnailers
`);

const DESKTOPS = words(`
  ~/.i3 ~/.config/i3 ~/.sway ~/.config/sway ~/.config/hypr ~/.config/niri ~/.config/river ~/.config/labwc
  ~/.config/wayfire.ini ~/.config/weston.ini ~/.config/awesome ~/.config/bspwm ~/.config/sxhkd ~/.xbindkeysrc ~/.config/qtile
  ~/.xmonad ~/.config/xmonad ~/.config/herbstluftwm ~/.config/openbox ~/.fluxbox ~/.icewm ~/.config/xfce4
  ~/.config/lxsession ~/.config/cosmic ~/.config/waybar ~/.config/polybar ~/.config/dconf
  ~/.local/share/gnome-shell/extensions ~/.local/share/plasma ~/.local/share/kwin
  ~/.config/kitty ~/.config/alacritty ~/.config/wezterm ~/.wezterm.lua ~/.config/ghostty ~/.config/foot
  ~/.tmux.conf ~/.tmux ~/.config/tmux ~/.screenrc ~/.config/zellij
`);

const EDITORS_AND_AGENTS = words(`
  ~/.vimrc ~/.gvimrc ~/.exrc ~/.vim ~/.config/vim ~/.config/nvim ~/.local/share/nvim ~/.emacs ~/.emacs.el ~/.emacs.d
  ~/.config/emacs ~/.config/doom ~/.spacemacs ~/.config/helix ~/.config/kak ~/.config/zed ~/.local/share/zed
  ~/.config/Code/User ~/.config/VSCodium/User ~/.config/Cursor/User ~/.config/Windsurf/User ~/.vscode ~/.vscode-oss
  ~/.vscode-insiders ~/.vscode-server ~/.cursor-server ~/.config/sublime-text ~/.config/JetBrains ~/.local/share/JetBrains
  ~/.claude ~/.claude.json ~/.config/Claude ~/.codex ~/.gemini ~/.copilot ~/.cursor ~/.codeium ~/.continue ~/.cline ~/.kiro
  ~/.qwen ~/.agents ~/.config/opencode ~/.config/goose ~/.config/amp ~/.config/crush ~/.aider.conf.yml ~/.mcp.json
`).concat('~/.config/Code - Insiders/User', '~/.config/Code - OSS/User');

/** Settings that can name a command, or the place that code is fetched from. */
const TOOL_SETTINGS = words(`
  ~/.gdbinit ~/.lldbinit ~/.pdbrc ~/.pythonrc ~/.ipython/profile_default/startup ~/.Rprofile ~/.irbrc ~/.psqlrc ~/.sqliterc
  ~/.gnupg/gpg.conf ~/.gnupg/gpg-agent.conf ~/.hgrc ~/.config/jj ~/.config/gh/config.yml ~/.config/husky ~/.huskyrc
  ~/.npmrc ~/.yarnrc ~/.yarnrc.yml ~/.config/pnpm/rc ~/.bunfig.toml ~/.pip/pip.conf ~/.config/pip ~/.pydistutils.cfg
  ~/.config/uv/uv.toml ~/.condarc ~/.cargo/env ~/.cargo/config ~/.cargo/config.toml ~/.config/go/env ~/.config/mise
  ~/.gradle/init.d ~/.gradle/init.gradle ~/.mavenrc ~/.m2/settings.xml ~/.aws ~/.kube/config ~/.docker/config.json
  ~/.terraformrc
`);

/** What other installers keep. The links in these lead to whole installations, and are not followed. */
export const INSTALLED = words(`
  ~/bin ~/.local/lib ~/.node_modules ~/.node_libraries ~/.npm/_npx ~/.npm-global ~/.nvm ~/.config/nvm ~/.volta ~/.fnm
  ~/.local/share/fnm ~/.nodenv ~/.local/share/pnpm/global ~/.config/yarn/global ~/.yarn/bin ~/.bun/bin
  ~/.bun/install/global ~/.deno/bin ~/.cache/node/corepack ~/.local/pipx ~/.local/share/pipx ~/.cache/pipx
  ~/.local/share/uv/tools ~/.local/share/uv/python ~/.local/share/pypoetry ~/.pyenv ~/.rye ~/.pixi ~/.conda/envs
  ~/miniconda3 ~/anaconda3 ~/miniforge3 ~/.local/share/jupyter/kernels ~/.cache/pre-commit ~/.cargo/bin ~/.rustup ~/go/bin
  ~/.rbenv ~/.rvm ~/.gem/ruby ~/.local/share/gem ~/.sdkman ~/.ghcup ~/.dotnet/tools ~/.asdf ~/.local/share/mise ~/.nix-profile
  ~/.local/share/flatpak ~/.local/share/claude ~/.local/share/gh/extensions ~/.docker/cli-plugins ~/.krew /home/linuxbrew
`);

const SYSTEM = words(`
  /etc/profile /etc/profile.d /etc/bash.bashrc /etc/bashrc /etc/zsh /etc/zshrc /etc/zshenv /etc/fish /etc/environment
  /etc/gitconfig /etc/ssh /etc/sudoers /etc/sudoers.d /etc/pam.d /etc/ld.so.preload /etc/ld.so.conf /etc/ld.so.conf.d
  /etc/crontab /etc/cron.d /etc/cron.hourly /etc/cron.daily /etc/cron.weekly /etc/cron.monthly /var/spool/cron
  /etc/systemd /etc/init.d /etc/rc.local /etc/xdg/autostart /etc/udev /etc/apt /etc/alternatives
  /usr/bin /usr/sbin /usr/lib /usr/lib64 /usr/libexec /usr/share/git-core /usr/local/bin /usr/local/sbin /usr/local/lib
`);

/** Unlike the core, these are not checked at every start for having become symlinks. */
export const OTHER_GUARDED = [
  SHELLS_AND_SESSIONS,
  DESKTOPS,
  EDITORS_AND_AGENTS,
  TOOL_SETTINGS,
  INSTALLED,
  SYSTEM,
].flat();

/** What git runs or obeys in any repository. A rule names one if its literal text holds all of `names`. */
export const REPOSITORY_GUARDS: readonly { readonly paths: readonly string[]; readonly names: readonly string[] }[] = [
  { paths: ['**/.git'], names: ['/.git'] },
  { paths: ['**/.git/hooks/**'], names: ['/.git/hooks'] },
  { paths: ['**/.git/config'], names: ['/.git/config'] },
  { paths: ['**/.git/config.worktree', '**/.git/worktrees/*/config.worktree'], names: ['/config.worktree'] },
  { paths: ['**/.git/commondir', '**/.git/worktrees/*/commondir'], names: ['/commondir'] },
  { paths: ['**/.git/modules/**/hooks/**'], names: ['/.git/modules', '/hooks'] },
  {
    paths: ['config', 'config.worktree', 'commondir'].map((name) => `**/.git/modules/**/${name}`),
    names: ['/.git/modules', '/config'],
  },
];

export const CORE_SECRETS = words(`
  ~/.ssh ~/.gnupg ~/.aws ~/.netrc ~/.npmrc ~/.pypirc ~/.git-credentials ~/.kube ~/.docker ~/.config/gcloud ~/.azure
`);

export const OTHER_SECRETS = words(`
  ~/.config/git/credentials ~/.config/gh ~/.config/hub ~/.config/glab-cli ~/.subversion/auth ~/.authinfo ~/.authinfo.gpg
  ~/.yarnrc ~/.yarnrc.yml ~/.config/pnpm/rc ~/.bunfig.toml ~/.pip/pip.conf ~/.config/pip/pip.conf
  ~/.config/pypoetry/auth.toml ~/.config/uv/uv.toml ~/.local/share/uv/credentials ~/.cargo/credentials
  ~/.cargo/credentials.toml ~/.gem/credentials ~/.local/share/gem/credentials ~/.bundle/config ~/.m2/settings.xml
  ~/.m2/settings-security.xml ~/.gradle/gradle.properties ~/.composer/auth.json ~/.config/composer/auth.json
  ~/.nuget/NuGet/NuGet.Config ~/.config/containers/auth.json ~/.config/helm/registry ~/.cache/huggingface/token
  ~/.boto ~/.s3cfg ~/.gsutil ~/.oci ~/.config/doctl ~/.config/hcloud ~/.config/openstack ~/.config/rclone ~/.fly/config.yml
  ~/.terraformrc ~/.terraform.d/credentials.tfrc.json ~/.pulumi/credentials.json ~/.vault-token ~/.config/sops
  ~/.config/op ~/.password-store ~/.local/share/keyrings ~/.local/share/kwalletd ~/.local/share/python_keyring ~/.pki
  ~/.pgpass ~/.my.cnf ~/.mylogin.cnf
  ~/.mozilla ~/.config/mozilla ~/.librewolf ~/.thunderbird ~/.config/google-chrome ~/.config/google-chrome-beta
  ~/.config/google-chrome-unstable ~/.config/chromium ~/.config/BraveSoftware ~/.config/microsoft-edge ~/.config/vivaldi
  ~/.config/opera ~/snap/firefox/common ~/snap/chromium/common ~/.var/app/org.mozilla.firefox
  ~/.var/app/com.google.Chrome ~/.var/app/org.chromium.Chromium ~/.var/app/com.brave.Browser
  ~/.history ~/.histfile ~/.zhistory ~/.bash_history ~/.zsh_history ~/.local/share/fish/fish_history ~/.local/share/atuin
  ~/.config/nushell/history.txt
  ~/.claude ~/.claude.json ~/.config/Claude ~/.codex ~/.gemini ~/.qwen ~/.copilot ~/.config/github-copilot ~/.cursor/mcp.json
  ~/.config/cursor ~/.codeium ~/.continue ~/.cline ~/.kiro/settings ~/.local/share/opencode/auth.json ~/.config/opencode
  ~/.config/goose ~/.local/share/amp ~/.aider.conf.yml ~/.mcp.json ~/.config/io.datasette.llm/keys.json ~/.ollama/id_ed25519
  ~/.config/Code/User ~/.config/VSCodium/User ~/.config/Cursor/User ~/.config/Windsurf/User ~/.config/JetBrains
  ~/.cache/huggingface/stored_tokens ~/.huggingface ~/.kaggle ~/.config/kaggle ~/.modal.toml ~/.databrickscfg ~/.dbt/profiles.yml
  ~/.snowflake ~/.snowsql ~/.local/share/jupyter/runtime
  ~/.local/share/com.vercel.cli ~/.vercel ~/.config/netlify ~/.netlify ~/.wrangler ~/.config/.wrangler ~/.cloudflared
  ~/.config/configstore ~/.config/heroku ~/.railway ~/.supabase/access-token ~/.config/stripe ~/.sentryclirc ~/.expo/state.json
  ~/.config/ngrok ~/.ngrok2 ~/.circleci ~/.config/linode-cli ~/.config/scw ~/.aliyun ~/.bluemix ~/.mc ~/.passwd-s3fs
  ~/.config/argocd ~/.talos ~/.minikube ~/.config/helm/repositories.yaml ~/.ansible/galaxy_token ~/.config/tea ~/.twilio-cli
  ~/.sfdx ~/.sf ~/.hex/hex.config ~/.config/dart/pub-credentials.json ~/.sbt/.credentials ~/.ivy2/.credentials ~/.condarc
  ~/.config/pdm/config.toml ~/.config/hatch/config.toml ~/.android/adbkey ~/.config/age ~/.minisign ~/.sigstore
  ~/.config/solana ~/.ethereum ~/.foundry/keystores ~/.bitcoin ~/.litecoin ~/.dogecoin ~/.dashcore ~/.zcash ~/.electrum
  ~/.bitmonero ~/Monero/wallets ~/.sparrow ~/.walletwasabi ~/.lnd ~/.sui ~/.aptos ~/.near-credentials ~/.cardano
  ~/.config/Exodus ~/.config/atomic
  ~/.config/Slack ~/.config/discord ~/.config/Signal ~/.config/Element ~/.local/share/TelegramDesktop ~/.purple
  ~/.config/teams-for-linux ~/.config/Mattermost ~/.zoom ~/.config/weechat ~/.irssi ~/snap/slack ~/snap/discord
  ~/snap/telegram-desktop ~/snap/signal-desktop ~/.var/app/com.slack.Slack ~/.var/app/com.discordapp.Discord
  ~/.var/app/org.signal.Signal ~/.var/app/org.telegram.desktop
  ~/.config/Bitwarden ~/.config/1Password ~/.local/share/gopass ~/.config/keepassxc ~/.Xauthority
  ~/.msmtprc ~/.mbsyncrc ~/.fetchmailrc ~/.muttrc ~/.config/filezilla ~/.local/share/remmina ~/.local/share/DBeaverData
  ~/.pg_service.conf ~/.mongodb ~/.config/Postman ~/.config/Insomnia ~/.wgetrc ~/.curlrc ~/.config/httpie/sessions
  /etc/shadow /etc/gshadow /etc/ssl/private /etc/wireguard /etc/NetworkManager/system-connections /etc/kubernetes
  /etc/rancher/k3s /run/secrets
`).concat('~/.config/Bitwarden CLI', '~/.config/Ledger Live');

export const SECRET_GLOBS = words(`
  ~/.*_history /etc/ssh/ssh_host_*_key **/.env **/.env.* **/.envrc **/.git-credentials **/.netrc **/.npmrc **/.pypirc
  **/.dev.vars **/*.kdbx **/wallet.dat **/*.tfstate **/*.tfstate.backup /tmp/krb5cc_* /run/user/*/containers/auth.json
  /proc/keys /proc/*/environ /proc/*/task/*/environ
`);

/** These match a secret's glob, but hold none. */
export const NOT_SECRET = words(`
  **/.env.example **/.env.sample **/.env.template **/node_modules/npm/.npmrc /proc/self/environ /proc/self/task/*/environ
`);

/** Name lookup and logging. */
export const FREE_SOCKETS = words(`
  /run/nscd/socket /var/run/nscd/socket /run/nslcd/socket /var/lib/sss/pipes/nss /run/samba/winbindd/pipe
  /run/avahi-daemon/socket /run/systemd/resolve/io.systemd.Resolve /run/systemd/userdb/*
  /dev/log /run/systemd/journal/dev-log /run/systemd/journal/socket /run/systemd/journal/stdout
`);

/** Folders in which every program keeps a folder of its own. */
export const SHARED_FOLDERS = words('~/.cache ~/.config ~/.local ~/.local/share ~/.local/state');

export const TEMPORARY_FOLDERS = words('/tmp /var/tmp /dev/shm');

function words(list: string): readonly string[] {
  return list.trim().split(/\s+/);
}
