#!/bin/sh
# licences.sh OS/ARCH prints the licences of all that the programs link on that platform: Go, and each module.
# It takes the files in the folder of every linked package, and in the folders above it up to its module's root.
set -eu
export LC_ALL=C GOOS="${1%/*}" GOARCH="${1#*/}" CGO_ENABLED=0
packages=$(mktemp)
trap 'rm "$packages"' EXIT
tab=$(printf '\t')
licence='licen[cs]e|unlicense|copying|copyright'

fail() {
	echo "licences.sh: $1" >&2
	exit 1
}

# folders ROOT reads packages' folders, and lists them and those above them, relative to ROOT.
folders() {
	while IFS= read -r folder; do
		folder=.${folder#"$1"}
		while [ "$folder" != . ]; do
			echo "$folder"
			folder=${folder%/*}
		done
		echo .
	done | sort -u
}

# texts reads folders, and lists their files of legal text. A licence may name its holders by a file of AUTHORS.
texts() {
	while IFS= read -r folder; do
		for file in "$folder"/* "$folder"/[Ll][Ii][Cc][Ee][Nn][CcSs][Ee][Ss]/*; do
			[ ! -f "$file" ] || echo "${file#./}"
		done
	done | grep -iE "(^|/)(licen[cs]es/.*|([^/]*[-_.])?($licence|notice|patents|authors)s?([-_.][^/]*)?)$" | grep -vE '\.(go|s|c|h)$' | sort -u
}

# section NAME ROOT reads packages' folders, and prints the texts that hold for them.
section() (
	cd "$2"
	files=$(folders "$2" | texts)
	echo "$files" | grep -qiE "^[^/]*($licence)" || fail "$1 has no licence file in $2, so it cannot be handed out"
	echo "$files" | while IFS= read -r file; do
		printf '\n\n======== %s: %s\n\n' "$1" "$file"
		cat "./$file"
	done
)

go="Go $(go env GOVERSION)$tab$(go env GOROOT)"
module="{{.Module.Path}} {{.Module.Version}}$tab{{.Module.Dir}}"
go list -deps -f "{{if .Standard}}$go$tab{{.Dir}}{{else if not .Module.Main}}$module$tab{{.Dir}}{{end}}" ./cmd/... >"$packages"
sort -o "$packages" "$packages"

echo "simemu and simperso for $1 contain the software below. Its licences follow. They do not cover simkit's own code."
echo
cut -f1 "$packages" | uniq | sed 's/^/    /'
cut -f1,2 "$packages" | uniq | while IFS=$tab read -r name root; do
	awk -F "$tab" -v name="$name" '$1 == name { print $3 }' "$packages" | section "$name" "$root"
done
