// Dist builds isigw's release files: for each architecture a static archive and
// a Debian package, and their checksums. It needs only Go, and gives the same
// bytes for the same commit. Run it from the top of the checkout:
//
//	go run ./packaging/dist [-version 1.2.0] [-arch amd64,arm64] [-format tar.gz,deb] [-out dist]
package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A format packs a release for one architecture, and names the result.
type format func(r *release, arch string, binary []byte) (file, error)

var (
	formats       = map[string]format{"tar.gz": (*release).archive, "deb": (*release).deb}
	architectures = []string{"amd64", "arm64"} // which Go and Debian call the same
)

func main() {
	version := flag.String("version", "", "the version (default: from git)")
	arch := flag.String("arch", strings.Join(architectures, ","), "the architectures")
	kinds := flag.String("format", "tar.gz,deb", "the formats")
	out := flag.String("out", "dist", "the folder to write to")
	flag.Parse()
	if err := dist(*version, strings.Split(*arch, ","), strings.Split(*kinds, ","), *out); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

func dist(version string, archs, kinds []string, out string) error {
	if err := checkChoices(archs, kinds); err != nil {
		return err
	}
	work, err := os.MkdirTemp("", "isigw-dist")
	if err != nil {
		return err
	}
	defer os.RemoveAll(work)
	r, err := newRelease(version, work)
	if err != nil {
		return err
	}
	var products []file
	for _, arch := range archs {
		binary, err := r.linuxBinary(arch)
		if err != nil {
			return err
		}
		for _, kind := range kinds {
			product, err := formats[kind](r, arch, binary)
			if err != nil {
				return err
			}
			products = append(products, product)
		}
	}
	return write(out, append(products, checksums(products)))
}

func checkChoices(archs, kinds []string) error {
	for _, arch := range archs {
		if !slices.Contains(architectures, arch) {
			return fmt.Errorf("-arch %q is neither amd64 nor arm64", arch)
		}
	}
	for _, kind := range kinds {
		if formats[kind] == nil {
			return fmt.Errorf("-format %q is neither tar.gz nor deb", kind)
		}
	}
	return nil
}

func checksums(files []file) file {
	var sums []byte
	for _, f := range files {
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(f.data), f.name)
	}
	return file{name: "SHA256SUMS", data: sums}
}

func write(dir string, files []file) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, f := range files {
		path := filepath.Join(dir, f.name)
		if err := os.WriteFile(path, f.data, 0o644); err != nil {
			return err
		}
		fmt.Println(path)
	}
	return nil
}

// output runs a command with env added to ours. Its error says what the command did.
func output(env []string, name string, args ...string) ([]byte, error) {
	cmd := exec.Command(name, args...)
	cmd.Env = append(os.Environ(), env...)
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = fmt.Errorf("%s: %w\n%s", cmd, err, bytes.TrimSpace(exit.Stderr))
	}
	return out, err
}
