package yamlnode

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"go.yaml.in/yaml/v3"
)

// Marshal writes v as YAML, with the keys, order and values of its JSON.
func Marshal(v any) ([]byte, error) {
	data, err := json.Marshal(v)
	if err != nil {
		return nil, err
	}
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.UseNumber()
	top, err := fromJSON(dec)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	enc := yaml.NewEncoder(&out)
	enc.SetIndent(2)
	err = errors.Join(enc.Encode(top), enc.Close())
	return out.Bytes(), err
}

func fromJSON(dec *json.Decoder) (*yaml.Node, error) {
	token, err := dec.Token()
	if err != nil {
		return nil, err
	}
	y := &yaml.Node{Kind: yaml.ScalarNode}
	switch token := token.(type) {
	case json.Delim:
		return collection(dec, token)
	case string:
		y.Tag, y.Value = "!!str", token
		if typographic(token) || token == "<<" {
			y.Style = yaml.DoubleQuotedStyle
		}
	case nil:
		y.Value = "null"
	default:
		y.Value = fmt.Sprint(token)
	}
	return y, nil
}

// collection reads up to the bracket that closes open. A list of scalars is
// written on one line.
func collection(dec *json.Decoder, open json.Delim) (*yaml.Node, error) {
	y := &yaml.Node{Kind: yaml.MappingNode}
	if open == '[' {
		y.Kind, y.Style = yaml.SequenceNode, yaml.FlowStyle
	}
	for dec.More() {
		child, err := fromJSON(dec)
		if err != nil {
			return nil, err
		}
		if y.Content = append(y.Content, child); child.Kind != yaml.ScalarNode {
			y.Style = 0
		}
	}
	_, err := dec.Token()
	return y, err
}
