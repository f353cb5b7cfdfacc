#!/bin/sh
# package.sh VERSION OS/ARCH... packs the programs and licences in dist/OS/ARCH into archives and .deb files.
set -eu
umask 022
version=${1#v}
shift

# lay_out FROM PREFIX
lay_out() {
	scripts/install.sh "$1" "$2"
	install -m 644 "$1/third-party-licences.txt" "$2/share/doc/simkit"
}

# deb FROM ARCH
deb() {
	root=dist/deb
	lay_out "$1" $root/usr
	mv $root/usr/share/zsh/site-functions $root/usr/share/zsh/vendor-completions
	mv $root/usr/share/doc/simkit/third-party-licences.txt $root/usr/share/doc/simkit/copyright
	gzip -9n $root/usr/share/man/man1/*
	mkdir $root/DEBIAN
	cat >$root/DEBIAN/control <<CONTROL
Package: simkit
Version: $version
Architecture: $2
Maintainer: simkit developers
Installed-Size: $(du -sk $root/usr | cut -f1)
Section: comm
Priority: optional
Depends: libc6
Recommends: pcscd, libpcsclite1
Suggests: vsmartcard-vpcd
Description: SIM card emulator and personalisation tool
 simemu is a SIM and a UICC in software. simperso programs, inspects and
 validates cards through PC/SC, from a key store that a TPM seals.
CONTROL
	dpkg-deb --root-owner-group -Zgzip -z6 --build $root "dist/simkit_${version}_$2.deb" >/dev/null
	rm -r $root
}

for target; do
	os=${target%/*} arch=${target#*/}
	name=simkit-$version-$os-$arch
	lay_out "dist/$target" "dist/$name"
	if [ "$os" = windows ]; then
		(cd dist && zip -qr "$name.zip" "$name")
	else
		tar -C dist -czf "dist/$name.tar.gz" "$name"
	fi
	if [ "$os" = linux ] && command -v dpkg-deb >/dev/null; then
		deb "dist/$target" "$(echo "$arch" | sed 's/^arm$/armhf/')"
	elif [ "$os" = linux ]; then
		echo "no .deb for $arch: dpkg-deb is missing" >&2
	fi
	rm -r "dist/$name" "dist/$target"
done
cd dist
rmdir ./*/
shasum -a 256 simkit* >SHA256SUMS
cat SHA256SUMS
