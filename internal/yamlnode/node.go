// Package yamlnode reads YAML that people typed, and reports all its faults at
// once, each with its file, line and path.
//
// [Parse] gives a tree in which anchors and merge keys are resolved and every
// scalar is still the text that was typed, so YAML's own guesses (010 is eight,
// no is false) never apply. [Node.Decode] fills a struct from it, [Node.Errorf]
// adds the caller's own findings, and [Node.Err] returns them all.
package yamlnode

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/isigw/isigw/internal/textfile"
)

// A Kind is the shape of a node.
type Kind uint8

// The kinds of node.
const (
	Absent Kind = iota // asked for, but not in the file
	Null               // a key with nothing after it
	Scalar
	List
	Map
)

func (k Kind) String() string {
	return [...]string{"nothing", "nothing", "a single value", "a list", "keys with values"}[k]
}

// A Node is one value in a document.
type Node struct {
	Kind     Kind
	Key      string  // as typed, in a map
	Text     string  // of a scalar
	Quoted   bool    // a scalar that was written as a string
	Children []*Node // of a list or a map, in the file's order
	Line     int
	Origin   string // where the value came from, if [Node.Set] gave it

	doc    *document
	parent *Node
	index  int  // in a list
	failed bool // its value is unusable, so more complaints would be noise
}

// maxErrors is how many faults of one document are listed.
const maxErrors = 50

type document struct {
	name   string
	errs   []*textfile.Error
	unsaid int // faults beyond maxErrors
}

// Get returns the value of key, in any letter case. If there is none it returns
// an [Absent] node, which can still be asked further and be blamed.
func (n *Node) Get(key string) *Node {
	if i := n.find(key); i >= 0 {
		return n.Children[i]
	}
	return &Node{Key: key, Line: n.Line, doc: n.doc, parent: n}
}

func (n *Node) find(key string) int {
	if n.Kind != Map {
		return -1
	}
	return slices.IndexFunc(n.Children, func(c *Node) bool { return strings.EqualFold(c.Key, key) })
}

// Items returns the items of a list. A lone value is a list of one.
func (n *Node) Items() []*Node {
	switch n.Kind {
	case Absent, Null:
		return nil
	case List:
		return n.Children
	}
	return []*Node{n}
}

// Set gives key a scalar from outside the file. Errors about it name origin in
// place of a line. The key may be a path, such as "log.level".
func (n *Node) Set(key, text, origin string) {
	if n.Kind == Scalar || n.Kind == List {
		return // Decode will refuse it
	}
	first, rest, nested := strings.Cut(key, ".")
	child := n.Get(first)
	if child.Kind == Absent {
		child.Origin = origin
		n.Kind, n.Children = Map, append(n.Children, child)
	}
	if nested {
		child.Set(rest, text, origin)
		return
	}
	child.Kind, child.Text, child.Children, child.Origin = Scalar, text, nil, origin
}

// Delete removes key from a map, if it is there.
func (n *Node) Delete(key string) {
	if i := n.find(key); i >= 0 {
		n.Children = slices.Delete(n.Children, i, i+1)
	}
}

// Path returns the way to n from the top, as in "peers[0].name".
func (n *Node) Path() string {
	switch {
	case n.parent == nil:
		return ""
	case n.parent.Kind == List:
		return n.parent.Path() + "[" + strconv.Itoa(n.index) + "]"
	case n.parent.parent == nil:
		return n.Key
	}
	return n.parent.Path() + "." + n.Key
}

// OK reports whether n is in the file and has not been blamed.
func (n *Node) OK() bool { return n.Kind != Absent && !n.blamed() }

func (n *Node) blamed() bool { return n != nil && (n.failed || n.parent.blamed()) }

// Errorf blames n, unless it or a node around it has been blamed already.
func (n *Node) Errorf(format string, args ...any) {
	if !n.blamed() {
		n.report(n, format, args...)
		n.failed = true
	}
}

// Require reports each of the keys that n lacks. Where an unknown key is likely
// to be that one misspelt, its own error is enough.
func (n *Node) Require(keys ...string) {
	for _, key := range keys {
		misspelt := func(c *Node) bool { return c.failed && nearest(c.Key, []string{key}) != "" }
		if n.Get(key).Kind == Absent && !n.blamed() && !slices.ContainsFunc(n.Children, misspelt) {
			n.report(n, "%q is missing", key)
		}
	}
}

// report records a fault of n, on the line of at.
func (n *Node) report(at *Node, format string, args ...any) {
	if len(n.doc.errs) == maxErrors {
		n.doc.unsaid++
		return
	}
	err := &textfile.Error{Name: n.doc.name, Line: at.Line, Reason: fmt.Sprintf(format, args...)}
	if path := n.Path(); path != "" {
		err.Reason = path + ": " + err.Reason
	}
	if at.Origin != "" {
		err.Name, err.Line = at.Origin, 0
	}
	n.doc.errs = append(n.doc.errs, err)
}

// Err returns the faults of n's whole document, one a line in the file's order,
// or nil. Each is a [*textfile.Error].
func (n *Node) Err() error {
	slices.SortStableFunc(n.doc.errs, func(a, b *textfile.Error) int { return a.Line - b.Line })
	var errs []error
	for _, err := range n.doc.errs {
		errs = append(errs, err)
	}
	if n.doc.unsaid > 0 {
		errs = append(errs, &textfile.Error{Name: n.doc.name, Reason: fmt.Sprintf("and %d more", n.doc.unsaid)})
	}
	return errors.Join(errs...)
}
