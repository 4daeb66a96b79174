# Installs tools into build/tools/. Source it from the project's root.
tools=$PWD/build/tools

# Takes the name of a folder, and then what to install there from conda-forge.
install() {
  [ -d "$tools/$1/conda-meta" ] ||
    micromamba create --quiet --yes --override-channels -c conda-forge -p "$tools/$1" "${@:2}"
}

# Unpacks Node 20 for arm64 and its libraries from Debian 13, through this machine's mirror. apt
# gets a state of its own, so the machine's packages and lists stay as they are.
install_arm64_node() (
  [ ! -d "$tools/arm64" ] || exit 0
  state=$(mktemp -d)
  trap 'rm -rf "$state"' EXIT
  mkdir -p "$state"/{lists,archives}/partial "$state/root" "$tools"
  touch "$state/status"
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' |
    awk '$2 !~ /-/ && !found++ { print $1 }')
  keyring=/usr/share/keyrings/debian-archive-keyring.gpg
  echo "deb [signed-by=$keyring] $mirror trixie main" >"$state/sources.list"
  apt=(
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Acquire::Languages=none
    -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts=-
    -o Dir::State="$state" -o Dir::State::status="$state/status" -o Dir::Cache="$state"
  )
  chmod 755 "$state"
  "${apt[@]}" update
  "${apt[@]}" install --download-only --no-install-recommends nodejs
  for package in "$state"/archives/*.deb; do dpkg-deb --extract "$package" "$state/root"; done
  ln -s usr/lib "$state/root/lib"
  mv "$state/root" "$tools/arm64"
)

# Unpacks syslog-ng, whose package cannot be installed beside rsyslog's. apt gets lists of its own,
# since a new machine has none, and only root could update the machine's.
install_syslog_ng() (
  [ ! -d "$tools/syslog-ng" ] || exit 0
  state=$(mktemp -d)
  trap 'rm -rf "$state"' EXIT
  mkdir -p "$state/lists/partial" "$state/root" "$tools"
  chmod 755 "$state"
  cd "$state"
  apt=(
    apt-get -qq -o Acquire::Languages=none -o APT::Sandbox::User="$(id -un)"
    -o Dir::State::Lists="$state/lists" -o Dir::Cache="$state"
  )
  "${apt[@]}" update
  "${apt[@]}" download syslog-ng-core
  dpkg -x syslog-ng-core_*.deb root
  mv root "$tools/syslog-ng"
)
