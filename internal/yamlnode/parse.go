package yamlnode

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/isigw/isigw/internal/textfile"
)

const (
	maxDepth = 32
	// maxCopies is how many nodes aliases may add, beyond one for each byte of text.
	maxCopies = 100_000
)

// Parse reads one YAML document, in any form that [textfile.Decode] takes. It
// fails only where there is no tree to give. Lesser faults, such as a key given
// twice, wait in [Node.Err]. An empty document is a [Null] node.
func Parse(name string, data []byte) (*Node, error) {
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	if at := hardSpaceIndent.FindIndex(text); at != nil {
		return nil, &textfile.Error{Name: name, Line: lineOf(text, at[0]), Reason: "has a no-break space (U+00A0) where YAML needs a plain one"}
	}
	top, err := onlyDocument(name, text)
	if err != nil {
		return nil, err
	}
	root := &Node{Kind: Null, Line: 1, doc: &document{name: name}}
	if top == nil {
		return root, nil
	}
	root.Line = top.Line
	b := builder{budget: len(text) + maxCopies}
	b.fill(root, top, 0)
	if b.err != nil {
		return nil, b.err
	}
	return root, nil
}

var (
	hardSpaceIndent = regexp.MustCompile(`(?m)^[ \t-]*(\w+:)?\x{a0}`)
	tabIndent       = regexp.MustCompile(`(?m)^ *-?\t`)
	idleIndent      = regexp.MustCompile(`(?m)^ *\t[ \t]*(#|$)`)
	bareIPv6        = regexp.MustCompile(`^[^"'#]*(::|\]:\d)`)
	libraryPrefix   = regexp.MustCompile(`^yaml: (line (\d+): )?`)
)

func lineOf(text []byte, offset int) int { return 1 + bytes.Count(text[:offset], []byte("\n")) }

func onlyDocument(name string, text []byte) (*yaml.Node, error) {
	docs, err := documents(text)
	if err != nil {
		// A tab on an empty line, or before a comment, harms nobody.
		text = idleIndent.ReplaceAll(text, []byte("$1"))
		if docs, err = documents(text); err != nil {
			return nil, syntaxError(name, text, err)
		}
	}
	switch len(docs) {
	case 0:
		return nil, nil
	case 1:
		return docs[0], nil
	}
	return nil, &textfile.Error{Name: name, Line: docs[1].Line, Reason: `a second document follows "---"; a file holds one`}
}

// documents returns those that are not empty.
func documents(text []byte) (docs []*yaml.Node, err error) {
	for dec := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var doc yaml.Node
		if err := dec.Decode(&doc); errors.Is(err, io.EOF) {
			return docs, nil
		} else if err != nil {
			return nil, err
		}
		if top := doc.Content[0]; top.ShortTag() != "!!null" {
			docs = append(docs, top)
		}
	}
}

// syntaxError finds the line at fault. The library names the line on which the
// enclosing block began, or none, so this looks from there for the first line
// with which the text fails in the same way.
func syntaxError(name string, text []byte, err error) error {
	const maxSearch = 64 << 20 // bytes parsed in all
	reason, from := splitError(err)
	line, found, end, spent := 0, max(from, 1), 0, 0
	for content := range bytes.Lines(text) {
		line, end = line+1, end+len(content)
		if line < from {
			continue
		}
		if spent += end; spent > maxSearch {
			break
		}
		if _, e := documents(text[:end]); e == nil || e.Error() != err.Error() {
			continue
		}
		if found = line; tabIndent.Match(content) {
			reason = "is indented with a tab; YAML needs spaces"
		} else if bareIPv6.Match(content) {
			reason = `not valid YAML: an IPv6 address needs quotes, as in "[2001:db8::1]:9899"`
		}
		break
	}
	return &textfile.Error{Name: name, Line: found, Reason: reason}
}

func splitError(err error) (reason string, line int) {
	reason = err.Error()
	if m := libraryPrefix.FindStringSubmatch(reason); m != nil {
		line, _ = strconv.Atoi(m[2]) // no line is zero
		reason = reason[len(m[0]):]
	}
	return "not valid YAML: " + reason + " (check the indentation, colons and quotes)", line
}

// A builder copies the library's graph into a tree of bounded size.
type builder struct {
	budget int
	err    error
}

// spend accounts for one more node, and reports whether the limits allow it.
func (b *builder) spend(n *Node, depth int) bool {
	b.budget--
	switch {
	case b.err != nil:
	case depth > maxDepth:
		b.err = &textfile.Error{Name: n.doc.name, Line: n.Line, Reason: fmt.Sprintf("is nested more than %d deep, or contains itself", maxDepth)}
	case b.budget < 0:
		b.err = &textfile.Error{Name: n.doc.name, Line: n.Line, Reason: fmt.Sprintf("aliases repeat more than %d values", maxCopies)}
	}
	return b.err == nil
}

func (b *builder) fill(n *Node, y *yaml.Node, depth int) {
	if !b.spend(n, depth) {
		return
	}
	switch y = resolve(y); y.Kind {
	case yaml.SequenceNode:
		n.Kind = List
		for i, item := range y.Content {
			child := &Node{Line: item.Line, doc: n.doc, parent: n, index: i}
			n.Children = append(n.Children, child)
			b.fill(child, item, depth+1)
		}
	case yaml.MappingNode:
		n.Kind = Map
		b.addPairs(n, y, map[string]bool{}, depth)
	default:
		n.fillScalar(y)
	}
}

func (n *Node) fillScalar(y *yaml.Node) {
	n.Kind, n.Text, n.Quoted = Scalar, y.Value, y.Style&^yaml.TaggedStyle != 0
	switch {
	case y.Style&yaml.TaggedStyle != 0 && y.Tag != "!!str":
		n.Errorf("YAML tags are not read; put quotes around text that starts with !")
	case y.Style&yaml.TaggedStyle != 0:
		n.Quoted = true
	case y.ShortTag() == "!!null":
		n.Kind = Null
	case !n.Quoted && typographic(n.Text):
		n.Errorf(`has typographic quotes; YAML needs " or '`)
	}
}

// addPairs adds the pairs of y whose keys are not yet taken: first its own,
// then those that it merges with "<<".
func (b *builder) addPairs(n *Node, y *yaml.Node, taken map[string]bool, depth int) {
	var merged []*yaml.Node
	lines := map[string]int{}
	for i := 0; i+1 < len(y.Content) && b.spend(n, depth); i += 2 {
		key, value := resolve(y.Content[i]), y.Content[i+1]
		child := &Node{Key: key.Value, Line: y.Content[i].Line, doc: n.doc, parent: n}
		folded := strings.ToLower(key.Value)
		switch {
		case key.Kind != yaml.ScalarNode:
			n.report(child, "a key must be a single word")
		case key.ShortTag() == "!!merge" && resolve(value).Kind == yaml.SequenceNode:
			merged = append(merged, resolve(value).Content...)
		case key.ShortTag() == "!!merge":
			merged = append(merged, value)
		case lines[folded] != 0:
			n.report(child, "key %q is already on line %d", key.Value, lines[folded])
		default:
			lines[folded] = child.Line
			if !taken[folded] {
				taken[folded], n.Children = true, append(n.Children, child)
				b.fill(child, value, depth+1)
			}
		}
	}
	for _, source := range merged {
		if resolve(source).Kind != yaml.MappingNode {
			n.report(&Node{Line: source.Line}, `"<<" merges only keys with values`)
		} else if b.spend(n, depth) {
			b.addPairs(n, resolve(source), taken, depth+1)
		}
	}
}

func resolve(y *yaml.Node) *yaml.Node {
	if y.Kind == yaml.AliasNode {
		return y.Alias
	}
	return y
}

// typographic reports whether text starts with a word processor's quotation mark.
func typographic(text string) bool { return strings.TrimLeft(text, "“”„‘’") != text }
