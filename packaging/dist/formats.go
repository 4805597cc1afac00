package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"crypto/md5"
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
)

// A file is one to be packed or written.
type file struct {
	name       string
	data       []byte
	executable bool
}

func under(dir string, files []file) []file {
	files = slices.Clone(files)
	for i := range files {
		files[i].name = path.Join(dir, files[i].name)
	}
	return files
}

func (r *release) archive(arch string, binary []byte) (file, error) {
	name := fmt.Sprintf("isigw_%s_linux_%s", r.version, arch)
	files := append([]file{
		{name: "isigw", data: binary, executable: true},
		{name: "completions/isigw.bash", data: r.completions["bash"]},
		{name: "completions/_isigw", data: r.completions["zsh"]},
		{name: "completions/isigw.fish", data: r.completions["fish"]},
		{name: "packaging/isigw.service", data: r.unit},
		{name: "packaging/isigw.sysusers", data: r.users},
		{name: "packaging/isigw.yaml", data: r.configuration},
	}, r.docs...)
	data, err := r.tarball("", under(name, files))
	return file{name: name + ".tar.gz", data: data}, err
}

const conffile = "etc/isigw/isigw.yaml"

// deb writes the format of deb(5): an ar archive of a version and two tarballs.
func (r *release) deb(arch string, binary []byte) (file, error) {
	files := append([]file{
		{name: "usr/bin/isigw", data: binary, executable: true},
		{name: "usr/lib/systemd/system/isigw.service", data: r.unit},
		{name: "usr/lib/sysusers.d/isigw.conf", data: r.users},
		{name: "usr/share/bash-completion/completions/isigw", data: r.completions["bash"]},
		{name: "usr/share/zsh/vendor-completions/_isigw", data: r.completions["zsh"]},
		{name: "usr/share/fish/vendor_completions.d/isigw.fish", data: r.completions["fish"]},
		{name: "usr/share/doc/isigw/copyright", data: []byte(copyright)},
		{name: conffile, data: r.configuration},
	}, under("usr/share/doc/isigw", r.docs)...)
	control, err := r.control(arch, files)
	if err != nil {
		return file{}, err
	}
	contents, err := r.tarball("./", files)
	if err != nil {
		return file{}, err
	}
	ar := []byte("!<arch>\n")
	for _, member := range []file{
		{name: "debian-binary", data: []byte("2.0\n")},
		{name: "control.tar.gz", data: control},
		{name: "data.tar.gz", data: contents},
	} {
		ar = fmt.Appendf(ar, "%-16s%-12d%-6d%-6d%-8s%-10d`\n", member.name, r.time.Unix(), 0, 0, "100644", len(member.data))
		if ar = append(ar, member.data...); len(ar)%2 == 1 {
			ar = append(ar, '\n')
		}
	}
	return file{name: fmt.Sprintf("isigw_%s_%s.deb", r.version, arch), data: ar}, nil
}

const copyright = `Copyright The isigw authors.

isigw is under the Apache License, version 2.0: see
/usr/share/common-licenses/Apache-2.0. The terms of the libraries that are built
into it are in THIRD-PARTY-LICENSES, beside this file.
`

// control returns the tarball that tells dpkg about contents.
func (r *release) control(arch string, contents []file) ([]byte, error) {
	var sums []byte
	var kiB int
	for _, f := range contents {
		if kiB += (len(f.data) + 1023) / 1024; f.name != conffile {
			sums = fmt.Appendf(sums, "%x  %s\n", md5.Sum(f.data), f.name)
		}
	}
	fields := strings.NewReplacer("$version", r.version, "$arch", arch, "$size", strconv.Itoa(kiB))
	files := []file{{name: "md5sums", data: sums}, {name: "conffiles", data: []byte("/" + conffile + "\n")}}
	for _, name := range []string{"control", "postinst", "prerm", "postrm"} {
		data, err := os.ReadFile("packaging/debian/" + name)
		if err != nil {
			return nil, err
		}
		if name == "control" {
			data = []byte(fields.Replace(string(data)))
		}
		files = append(files, file{name: name, data: data, executable: name != "control"})
	}
	return r.tarball("./", files)
}

// tarball packs files as root's, each after the folders that hold it, which dpkg
// does not make by itself.
func (r *release) tarball(prefix string, files []file) ([]byte, error) {
	var out bytes.Buffer
	zip := gzip.NewWriter(&out)
	w := tar.NewWriter(zip)
	var errs []error
	add := func(kind byte, name string, mode int64, data []byte) {
		errs = append(errs, w.WriteHeader(&tar.Header{
			Typeflag: kind, Name: prefix + name, Mode: mode, Size: int64(len(data)),
			ModTime: r.time, Uname: "root", Gname: "root", Format: tar.FormatGNU,
		}))
		_, err := w.Write(data)
		errs = append(errs, err)
	}
	made := map[string]bool{}
	for _, f := range files {
		for i, c := range f.name {
			if dir := f.name[:i+1]; c == '/' && !made[dir] {
				made[dir] = true
				add(tar.TypeDir, dir, 0o755, nil)
			}
		}
		mode := int64(0o644)
		if f.executable {
			mode = 0o755
		}
		add(tar.TypeReg, f.name, mode, f.data)
	}
	err := errors.Join(append(errs, w.Close(), zip.Close())...)
	return out.Bytes(), err
}
