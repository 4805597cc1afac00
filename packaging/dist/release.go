package main

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/isigw/isigw/config"
)

const mainPackage = "./cmd/isigw"

// A release is what every format and architecture has in common.
type release struct {
	version string
	time    time.Time // of every packed file
	work    string    // a folder for binaries

	docs          []file
	completions   map[string][]byte // by shell
	unit, users   []byte
	configuration []byte
}

func newRelease(version, work string) (*release, error) {
	if _, err := os.Stat(mainPackage); err != nil {
		return nil, fmt.Errorf("run this from the top of the checkout: %w", err)
	}
	r := &release{time: commitTime(), work: work}
	if version == "" {
		version = describe()
	}
	var err error
	if r.version, err = packageVersion(version, r.time); err != nil {
		return nil, err
	}
	if err := errors.Join(r.readService(), r.readDocs()); err != nil {
		return nil, err
	}
	return r, r.readCompletions()
}

// commitTime falls back on the present where the source did not come from git.
func commitTime() time.Time {
	var seconds int64
	out, _ := output(nil, "git", "log", "-1", "--format=%ct") // a failure prints no number
	if _, err := fmt.Sscan(string(out), &seconds); err != nil {
		seconds = time.Now().Unix()
	}
	return time.Unix(seconds, 0).UTC()
}

func describe() string {
	out, err := output(nil, "git", "describe", "--tags", "--always", "--dirty")
	if err != nil {
		return "unknown"
	}
	return string(bytes.TrimSpace(out))
}

var (
	versionCharacters = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9.+~-]*$`)
	numbered          = regexp.MustCompile(`^v?\d+\.\d+`)
	commitsSinceTag   = regexp.MustCompile(`-(\d+)-(g[0-9a-f]+)`)
)

// packageVersion rewrites what "git describe" prints so that dpkg sorts it in
// order of time: a release candidate, its release, and then later commits.
func packageVersion(v string, at time.Time) (string, error) {
	if !versionCharacters.MatchString(v) {
		return "", fmt.Errorf("version %q may have only letters, digits and . + ~ -", v)
	}
	if !numbered.MatchString(v) {
		v = "0.0.0+" + at.Format("20060102150405") + "." + v
	}
	v = commitsSinceTag.ReplaceAllString(strings.TrimPrefix(v, "v"), "+$1.$2")
	return strings.NewReplacer("-dirty", "+dirty", "-", "~").Replace(v), nil
}

// build compiles the program, once for each target, and returns its path.
func (r *release) build(goos, arch string) (string, error) {
	binary := filepath.Join(r.work, goos+"-"+arch)
	if _, err := os.Stat(binary); err == nil {
		return binary, nil
	}
	_, err := output(target(goos, arch), "go", "build", "-trimpath", "-ldflags=-s -w -X main.version="+r.version, "-o", binary, mainPackage)
	return binary, err
}

func target(goos, arch string) []string {
	return []string{"CGO_ENABLED=0", "GOOS=" + goos, "GOARCH=" + arch}
}

func (r *release) linuxBinary(arch string) ([]byte, error) {
	binary, err := r.build("linux", arch)
	if err != nil {
		return nil, err
	}
	return os.ReadFile(binary)
}

func (r *release) readCompletions() error {
	native, err := r.build(runtime.GOOS, runtime.GOARCH)
	if err != nil {
		return err
	}
	r.completions = map[string][]byte{}
	for _, shell := range []string{"bash", "zsh", "fish"} {
		if r.completions[shell], err = output(nil, native, "completion", shell); err != nil {
			return err
		}
	}
	return nil
}

func (r *release) readService() (err error) {
	if r.configuration, err = serviceConfiguration(); err != nil {
		return err
	}
	if r.unit, err = os.ReadFile("packaging/isigw.service"); err != nil {
		return err
	}
	r.users, err = os.ReadFile("packaging/isigw.sysusers")
	return err
}

// serviceConfiguration is the template, with its state where the unit may write.
func serviceConfiguration() ([]byte, error) {
	const stateDir = "/var/lib/isigw"
	text := regexp.MustCompile(`(?m)^state_dir: .*$`).ReplaceAll(config.Template(), []byte("state_dir: "+stateDir))
	text = bytes.ReplaceAll(text, []byte("./captures"), []byte(stateDir+"/captures"))
	_, err := config.Parse("/etc/isigw/isigw.yaml", text)
	return text, err
}

func (r *release) readDocs() error {
	checkout := os.DirFS(".")
	for _, pattern := range []string{"LICENSE", "README.md", "docs/*.*", "docs/*/*.*", "examples/*.yaml", "packaging/README.md"} {
		names, err := fs.Glob(checkout, pattern)
		if err != nil {
			return err
		}
		for _, name := range names {
			data, err := fs.ReadFile(checkout, name)
			if err != nil {
				return err
			}
			r.docs = append(r.docs, file{name: name, data: data})
		}
	}
	notices, err := licences()
	r.docs = append(r.docs, file{name: "THIRD-PARTY-LICENSES", data: notices})
	return err
}

var licenceName = regexp.MustCompile(`(?i)^(licen[sc]e|copying|notice)(\.md|\.txt)?$`)

// licences gathers the terms of Go and of every module in the binary, which
// have to travel with it.
func licences() ([]byte, error) {
	const eachModule = `{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{else}}Go {{.Root}}{{end}}`
	out, err := output(target("linux", architectures[0]), "go", "list", "-deps", "-f", eachModule, mainPackage)
	if err != nil {
		return nil, err
	}
	var text []byte
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(out)))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !licenceName.MatchString(entry.Name()) {
				continue
			}
			terms, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			if err != nil {
				return nil, err
			}
			text = fmt.Appendf(text, "==== %s ====\n\n%s\n", path.Join(module, entry.Name()), terms)
		}
	}
	return text, nil
}
