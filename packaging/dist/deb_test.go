//go:build interop

package main

import (
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// run runs a command in dir, and returns all that it printed.
func run(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	// dpkg insists on finding ldconfig, which is outside an ordinary user's PATH.
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
	return string(out)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contains(t *testing.T, what, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Errorf("%s lacks %q:\n%s", what, want, got)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(data)
}

func TestInstalledPackage(t *testing.T) {
	out, root, elsewhere := t.TempDir(), t.TempDir(), t.TempDir()
	t.Chdir("../..")
	must(t, dist("v1.2.3", []string{runtime.GOARCH}, []string{"deb"}, out))
	run(t, out, "sha256sum", "--check", "SHA256SUMS")

	must(t, os.MkdirAll(filepath.Join(root, "var/lib/dpkg"), 0o755))
	dpkg := func(args ...string) string {
		return run(t, elsewhere, "dpkg", append([]string{
			"--root=" + root, "--log=" + filepath.Join(out, "dpkg.log"), "--force-not-root", "--force-script-chrootless",
		}, args...)...)
	}
	deb := filepath.Join(out, "isigw_1.2.3_"+runtime.GOARCH+".deb")
	dpkg("--install", deb)
	contains(t, "the status", dpkg("--status", "isigw"), "Status: install ok installed")
	if changed := dpkg("--verify", "isigw"); changed != "" {
		t.Errorf("files differ from their sums:\n%s", changed)
	}

	isigw, configuration := filepath.Join(root, "usr/bin/isigw"), filepath.Join(root, conffile)
	checkStatic(t, isigw)
	contains(t, "--version", run(t, elsewhere, isigw, "--version"), "1.2.3")
	contains(t, "check", run(t, elsewhere, isigw, "check", "-c", configuration), "/var/lib/isigw")
	contains(t, "demo", run(t, elsewhere, isigw, "demo"), "ppc.define")

	share := filepath.Join(root, "usr/share")
	contains(t, "bash", run(t, share, "bash", "-c", ". bash-completion/completions/isigw && complete -p isigw"), "__start_isigw")
	contains(t, "zsh's completion", read(t, share, "zsh/vendor-completions/_isigw"), "#compdef isigw")
	contains(t, "fish's completion", read(t, share, "fish/vendor_completions.d/isigw.fish"), "complete -c isigw")
	contains(t, "the licences", read(t, share, "doc/isigw/THIRD-PARTY-LICENSES"), "go.yaml.in/yaml")
	checkUnit(t, root)

	must(t, os.WriteFile(configuration, []byte("# edited\n"), 0o644))
	dpkg("--install", deb)
	dpkg("--remove", "isigw")
	contains(t, "the configuration, after an upgrade and removal,", read(t, configuration), "# edited")
	dpkg("--purge", "isigw")
	if _, err := os.Stat(configuration); err == nil {
		t.Error("purging left the configuration")
	}
}

func checkStatic(t *testing.T, path string) {
	f, err := elf.Open(path)
	must(t, err)
	defer f.Close()
	if f.Section(".interp") != nil {
		t.Error("the binary needs a dynamic loader")
	}
}

// checkUnit has systemd judge the installed unit, pointed at the installed binary.
func checkUnit(t *testing.T, root string) {
	dir := t.TempDir()
	unit := strings.ReplaceAll(read(t, root, "usr/lib/systemd/system/isigw.service"), "/usr/bin/isigw", root+"/usr/bin/isigw")
	must(t, os.WriteFile(filepath.Join(dir, "isigw.service"), []byte(unit), 0o644))
	if said := run(t, dir, "systemd-analyze", "verify", "--man=no", "./isigw.service"); strings.Contains(said, "isigw") {
		t.Errorf("systemd-analyze verify:\n%s", said)
	}
	run(t, dir, "systemd-analyze", "security", "--offline=true", "--threshold=20", "./isigw.service") // 2.0 out of 10
}

func TestDpkgSortsVersionsByAge(t *testing.T) {
	for i := 1; i < len(versions); i++ {
		run(t, ".", "dpkg", "--compare-versions", versions[i-1].want, "lt", versions[i].want)
	}
}
