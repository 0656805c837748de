/** The places with a meaning of their own. A path here stands for all that is under it, too. */

/** `~/.config/` and `~/.local/share/` also stand for the folders that the XDG variables name. */
export const CORE_GUARDED = words(`
  ~/.profile ~/.bashrc ~/.bash_profile ~/.bash_login ~/.bash_logout ~/.bash_aliases
  ~/.zshrc ~/.zshenv ~/.zprofile ~/.zlogin ~/.zlogout ~/.config/fish
  ~/.ssh ~/.gitconfig ~/.config/git
  ~/.config/autostart ~/.config/systemd ~/.local/share/systemd ~/.config/environment.d ~/.local/bin
`);

/** Unlike the core, these are not checked at every start for having become symlinks. */
export const OTHER_GUARDED = words(`
  ~/.bashrc.d ~/.bash_completion ~/.local/share/bash-completion ~/.inputrc ~/.shrc ~/.kshrc ~/.mkshrc
  ~/.cshrc ~/.tcshrc ~/.login ~/.logout ~/.config/zsh ~/.oh-my-zsh ~/.local/share/zsh ~/.config/nushell
  ~/.local/share/fish/vendor_conf.d ~/.local/share/fish/vendor_completions.d ~/.local/share/fish/vendor_functions.d
  ~/.pam_environment ~/.xinitrc ~/.xprofile ~/.xsession ~/.xsessionrc ~/.forward
  ~/.config/autostart-scripts ~/.config/plasma-workspace/env ~/.config/containers/systemd ~/.config/direnv
  ~/.local/share/applications ~/.local/share/dbus-1/services
  ~/.vimrc ~/.vim ~/.config/nvim ~/.emacs ~/.emacs.d/init.el ~/.tmux.conf ~/.config/tmux ~/.gdbinit
  ~/.gnupg/gpg-agent.conf ~/.npmrc ~/.yarnrc ~/.yarnrc.yml ~/.pip/pip.conf ~/.config/pip ~/.node_modules
  ~/.node_libraries ~/bin ~/.cargo/env ~/.cargo/config.toml ~/.nvm/nvm.sh
  /etc/profile /etc/profile.d /etc/bash.bashrc /etc/bashrc /etc/zsh /etc/zshrc /etc/zshenv /etc/fish /etc/environment
  /etc/gitconfig /etc/ssh /etc/sudoers /etc/sudoers.d /etc/ld.so.preload /etc/ld.so.conf /etc/ld.so.conf.d
  /etc/crontab /etc/cron.d /etc/cron.hourly /etc/cron.daily /etc/cron.weekly /etc/cron.monthly /var/spool/cron
  /etc/systemd /etc/init.d /etc/rc.local /etc/xdg/autostart
`);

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
  /etc/shadow /etc/gshadow /etc/ssl/private /run/secrets
`);

export const SECRET_GLOBS = words(`
  ~/.*_history /etc/ssh/ssh_host_*_key **/.env **/.env.* **/.envrc **/.git-credentials **/.netrc **/.npmrc **/.pypirc
  /proc/*/environ /proc/*/task/*/environ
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
