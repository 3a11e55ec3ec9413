package document

import (
	"slices"

	"go.yaml.in/yaml/v3"
)

func fromYAML(node *yaml.Node) Value {
	line := node.Line
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	switch {
	case node.Kind == yaml.SequenceNode:
		return Value{Kind: List, Line: line, size: len(node.Content), node: node}
	case node.Kind == yaml.MappingNode:
		return Value{Kind: Map, Line: line, size: len(node.Content) / 2, node: node}
	case node.Tag == "!!null":
		return Value{Line: line}
	}
	return Value{Kind: Scalar, Bare: node.Style == 0, Line: line, Text: node.Value}
}

// yamlFields lists a node's entries, followed by those it merges in with << and does not override.
func yamlFields(node *yaml.Node) []Field {
	if node.Kind == yaml.SequenceNode {
		items := make([]Field, len(node.Content))
		for i, item := range node.Content {
			items[i] = Field{Line: item.Line, Value: fromYAML(item)}
		}
		return items
	}
	fields := make([]Field, 0, len(node.Content)/2)
	var merged []Field
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := pair[0], fromYAML(pair[1])
		switch {
		case key.Tag == "!!merge" && value.Kind == Map:
			merged = slices.AppendSeq(merged, value.Fields())
		case key.Tag == "!!merge" && value.Kind == List:
			for item := range value.Fields() {
				merged = slices.AppendSeq(merged, item.Value.Fields())
			}
		default:
			fields = append(fields, Field{Key: fromYAML(key).Text, Line: key.Line, Value: value})
		}
	}
	for _, field := range merged {
		if !slices.ContainsFunc(fields, func(own Field) bool { return own.Key == field.Key }) {
			fields = append(fields, field)
		}
	}
	return fields
}

// expandedSize counts the nodes that a walk through aliases would visit, up to just over limit.
// An alias to its own ancestor counts as over the limit.
func expandedSize(node *yaml.Node, anchors map[*yaml.Node]int, limit int) int {
	if node.Kind == yaml.AliasNode {
		if size, complete := anchors[node.Alias]; complete {
			return size
		}
		return limit + 1
	}
	size := 1
	for _, child := range node.Content {
		size = min(size+expandedSize(child, anchors, limit), limit+1)
	}
	if node.Anchor != "" {
		anchors[node] = size
	}
	return size
}
