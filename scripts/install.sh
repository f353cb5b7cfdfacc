#!/bin/sh
# install.sh FROM PREFIX puts the programs in the directory FROM under PREFIX, with the documentation,
# and the manual pages and completions that this machine's build in bin/ generates.
set -eu
umask 022
from=$1 prefix=$2
share=$prefix/share source=$(dirname "$0")/..
mkdir -p "$prefix/bin" "$share/man/man1" "$share/bash-completion/completions" "$share/zsh/site-functions" "$share/fish/vendor_completions.d"
install -m 755 "$from"/simemu* "$from"/simperso* "$prefix/bin"
for p in simemu simperso; do
	bin/$p manual man >"$share/man/man1/$p.1"
	bin/$p completion bash >"$share/bash-completion/completions/$p"
	bin/$p completion zsh >"$share/zsh/site-functions/_$p"
	bin/$p completion fish >"$share/fish/vendor_completions.d/$p.fish"
done
doc=$share/doc/simkit
mkdir -p "$doc/docs"
rm -f "$doc"/docs/*.md # a page of an earlier release may have moved
install -m 644 "$source/README.md" "$doc"
install -m 644 "$source"/docs/*.md "$doc/docs"
install -m 755 "$source/scripts/demo.sh" "$doc"
