package document

import (
	"encoding/json"
	"strings"
)

// scanner walks JSON that is already known to be valid.
type scanner struct {
	text     string
	at, line int
}

// more moves past spaces and separators, and reports whether a value follows.
func (s *scanner) more() bool {
	for ; s.at < len(s.text); s.at++ {
		switch s.text[s.at] {
		case '\n':
			s.line++
		case ' ', '\t', '\r', ',', ':':
		case ']', '}':
			return false
		default:
			return true
		}
	}
	return false
}

func (s *scanner) field(parent Kind) Field {
	field := Field{Line: s.line}
	if parent == Map {
		field.Key = s.quoted()
		s.more()
	}
	field.Value = s.value()
	return field
}

func (s *scanner) value() Value {
	switch s.text[s.at] {
	case '"':
		return NewScalar(s.line, s.quoted())
	case '{':
		return s.container(Map)
	case '[':
		return s.container(List)
	}
	start := s.at
	for s.at < len(s.text) && !endsLiteral(s.text[s.at]) {
		s.at++
	}
	if s.text[start] == 'n' && s.text[start:s.at] == "null" {
		return Value{Line: s.line}
	}
	return Value{Kind: Scalar, Bare: true, Line: s.line, Text: s.text[start:s.at]}
}

func endsLiteral(b byte) bool { return b <= ' ' || b == ',' || b == ']' || b == '}' }

func (s *scanner) quoted() string {
	start := s.at
	s.at = closingQuote(s.text, start) + 1
	literal := s.text[start:s.at]
	if strings.IndexByte(literal, '\\') < 0 {
		return literal[1 : len(literal)-1]
	}
	var text string
	if json.Unmarshal([]byte(literal), &text) != nil {
		return literal
	}
	return text
}

func closingQuote(text string, at int) int {
	for at++; text[at] != '"'; at++ {
		if text[at] == '\\' {
			at++
		}
	}
	return at
}

// container steps over a list or map, counting its entries and lines.
func (s *scanner) container(kind Kind) Value {
	value := Value{Kind: kind, Line: s.line, size: 1}
	text, depth := s.text, 0
	for at := s.at; ; at++ {
		switch text[at] {
		case '"':
			at = closingQuote(text, at)
		case '\n':
			s.line++
		case ',':
			if depth == 1 {
				value.size++
			}
		case '{', '[':
			depth++
		case '}', ']':
			if depth--; depth == 0 {
				value.Text, s.at = text[s.at:at+1], at+1
				return value
			}
		}
	}
}
