package mapping

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
)

const nodePlaceholder = "{node}"

// topicPattern is an MQTT filter in which {node} stands for a level, or for a part of one.
type topicPattern struct {
	filter string
	// level is the number of the level that has {node}, or -1, and before and after its other text.
	level         int
	before, after string
}

var placeholder = regexp.MustCompile(`\{[A-Za-z_]+\}`)

func parseTopicPattern(text string) (topicPattern, error) {
	pattern := topicPattern{level: -1}
	if text == "" || strings.ContainsRune(text, 0) {
		return pattern, errors.New("there is no topic; write one such as tele/{node}/STATE")
	}
	if names := placeholder.FindAllString(text, -1); len(names) > 1 || len(names) == 1 && names[0] != nodePlaceholder {
		return pattern, fmt.Errorf("it holds %s; write {node} once, and + for any other level", strings.Join(names, " and "))
	}
	levels := strings.Split(text, "/")
	for i, level := range levels {
		if wild := level == "+" || level == "#" && i == len(levels)-1; !wild && strings.ContainsAny(level, "+#") {
			return pattern, fmt.Errorf("%q misplaces a wildcard; give + a level of its own, and # the last one", level)
		}
		if before, after, found := strings.Cut(level, nodePlaceholder); found {
			pattern.level, pattern.before, pattern.after, levels[i] = i, before, after, "+"
		}
	}
	pattern.filter = strings.Join(levels, "/")
	return pattern, nil
}

// device returns what {node} stands for in a topic that the filter selects, or "" if it does not fit.
func (p topicPattern) device(topic string) string {
	for range p.level {
		_, topic, _ = strings.Cut(topic, "/")
	}
	level, _, _ := strings.Cut(topic, "/")
	rest, starts := strings.CutPrefix(level, p.before)
	if name, ends := strings.CutSuffix(rest, p.after); starts && ends {
		return name
	}
	return ""
}

func fitsTopic(text string) bool { return text != "" && !strings.ContainsAny(text, "+#\x00") }
