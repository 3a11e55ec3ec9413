#!/bin/sh
# Builds static binaries and Debian packages into dist/.
# Usage: [VERSION=1.2.3] deploy/dist.sh [amd64] [arm64] [armhf]
set -eu
cd "$(dirname "$0")/.."
[ $# -gt 0 ] || set -- amd64 arm64 armhf

# An untagged commit gets a version that sorts by its date.
if [ -z "${VERSION:-}" ]; then
	VERSION=$(git describe --tags --match 'v[0-9]*' 2>/dev/null ||
		TZ=UTC git log -1 --date=format-local:%Y%m%d%H%M --format=0.0.0+%cd.%h 2>/dev/null || echo 0.0.0)
fi
VERSION=$(echo "${VERSION#v}" | sed -E 's/-([0-9]+)-g/+\1.g/; s/-/~/g')
export VERSION

nfpm_version=v2.48.0
tools=$PWD/.tools/nfpm-$nfpm_version
[ -x "$tools/nfpm" ] || GOBIN=$tools go install "github.com/goreleaser/nfpm/v2/cmd/nfpm@$nfpm_version"

build() {
	CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.release=$VERSION" -o "$1" ./cmd/drover
}

stage=dist/stage
mkdir -p $stage
trap 'rm -rf $stage' EXIT
build $stage/native
for shell in bash zsh fish; do
	$stage/native completion $shell >$stage/completion.$shell
done

for ARCH; do
	case $ARCH in
	amd64 | arm64) goarch=$ARCH ;;
	armhf) goarch=arm ;;
	*)
		echo "$0: there is no architecture $ARCH; use amd64, arm64 or armhf" >&2
		exit 2
		;;
	esac
	# ARMv6 code runs on every Raspberry Pi, the Zero included.
	(export GOOS=linux GOARCH=$goarch GOARM=6 && build "dist/drover-linux-$ARCH")
	rm -f dist/drover_*_"$ARCH".deb
	ARCH=$ARCH "$tools/nfpm" package --config deploy/debian/nfpm.yaml --target "dist/drover_${VERSION}_$ARCH.deb"
done
(cd dist && sha256sum drover* >SHA256SUMS)
