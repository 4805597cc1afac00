package scenario

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/isigw/isigw/internal/yamlnode"
)

//go:embed suite/*.yaml
var suite embed.FS

// maxScenarios bounds one run.
const maxScenarios = 1000

// Suite returns the built-in scenarios, in the order of their names.
func Suite() (scenarios []*Scenario, err error) {
	files, err := fs.Glob(suite, "suite/*.yaml")
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		text, err := suite.ReadFile(file)
		if err != nil {
			return nil, err
		}
		s, err := Parse(path.Base(file), text)
		if err != nil {
			return nil, err
		}
		scenarios = append(scenarios, s)
	}
	slices.SortFunc(scenarios, func(a, b *Scenario) int { return strings.Compare(a.Name, b.Name) })
	return scenarios, nil
}

// Select returns the scenarios that the arguments stand for, or with none the
// built-in suite. An argument is a built-in name, a pattern of those, a file or a
// folder. Those that need an operator come only if named one by one, or if
// attended is set; left counts the others.
func Select(args []string, attended bool) (chosen []*Scenario, left int, err error) {
	builtIn, err := Suite()
	if err != nil {
		return nil, 0, err
	}
	if len(args) == 0 {
		args = []string{"*"}
	}
	var errs []error
	for _, arg := range args {
		found, named, err := find(arg, builtIn)
		errs = append(errs, err)
		for _, s := range found {
			if s.Operator && !named && !attended {
				left++
			} else {
				chosen = append(chosen, s)
			}
		}
	}
	if len(chosen) > maxScenarios {
		errs = append(errs, fmt.Errorf("these are %d scenarios, and one run plays at most %d", len(chosen), maxScenarios))
	}
	return chosen, left, errors.Join(errs...)
}

func find(arg string, builtIn []*Scenario) (found []*Scenario, named bool, err error) {
	var names []string
	for _, s := range builtIn {
		names = append(names, s.Name)
		if ok, _ := path.Match(strings.ToLower(arg), s.Name); ok { // a bad pattern may still be a file's name
			found = append(found, s)
		}
	}
	if found != nil {
		return found, strings.EqualFold(arg, found[0].Name), nil
	}
	info, err := os.Stat(arg)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, false, fmt.Errorf("%s is neither a file nor a built-in scenario%s; --list shows those", arg, yamlnode.Suggest(arg, names))
	case err != nil:
		return nil, false, err
	case info.IsDir():
		found, err = loadFolder(arg)
		return found, false, err
	}
	s, err := load(arg)
	if err != nil {
		return nil, false, err
	}
	return []*Scenario{s}, true, nil
}

func loadFolder(dir string) (scenarios []*Scenario, err error) {
	entries, err := os.ReadDir(dir)
	errs := []error{err}
	for _, entry := range entries {
		extension := strings.ToLower(filepath.Ext(entry.Name()))
		if entry.IsDir() || strings.HasPrefix(entry.Name(), ".") || extension != ".yaml" && extension != ".yml" {
			continue
		}
		s, err := load(filepath.Join(dir, entry.Name()))
		if errs = append(errs, err); err == nil {
			scenarios = append(scenarios, s)
		}
	}
	if err = errors.Join(errs...); err == nil && scenarios == nil {
		err = fmt.Errorf("%s holds no .yaml or .yml file", dir)
	}
	return scenarios, err
}

func load(file string) (*Scenario, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxFile+1))
	if err != nil {
		return nil, err
	}
	return Parse(file, text)
}
