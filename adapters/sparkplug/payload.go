package sparkplug

import (
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/drover-edge/drover/adapters/internal/wire"
)

// Field numbers, by message.
const (
	payloadTimestamp, payloadMetrics, payloadSeq = 1, 2, 3

	metricName, metricAlias, metricTimestamp, metricDatatype = 1, 2, 3, 4
	metricHistorical, metricNull, metricProperties           = 5, 7, 9
	intValue, longValue, floatValue, doubleValue             = 10, 11, 12, 13
	booleanValue, stringValue, templateValue                 = 14, 15, 18

	propertyKeys, propertyValues, propertyInt = 1, 2, 3
	templateMetrics, templateIsDefinition     = 2, 5
)

type datatype uint32

const (
	int8Type datatype = iota + 1
	int16Type
	int32Type
	int64Type
	_ // UInt8
	_ // UInt16
	uint32Type
	uint64Type
	_ // Float
	_ // Double
	booleanType
	stringType
	_ // DateTime
	textType
)

const (
	goodQuality = 192
	// mostNesting is how deep templates within templates are read.
	mostNesting = 4
)

// message is the payload of a birth, of data or of a death.
type message struct {
	seq     *uint8
	metrics []metric
	// damaged says that only part of it could be read.
	damaged bool
}

type metric struct {
	name     string
	alias    *uint64
	datatype datatype
	// current says that its value is not null, historical, stale or bad.
	current bool
	// members are the metrics of an instance of a template.
	members []metric
	fields  wire.Message
}

func parsePayload(data []byte) (m message) {
	var reader wire.Reader
	fields := reader.Parse(data)
	if seq, ok := fields.Varint(payloadSeq); ok {
		m.seq = new(uint8(seq))
	}
	m.metrics = parseMetrics(&reader, fields.Repeated(payloadMetrics), 0)
	m.damaged = reader.Err != nil
	return m
}

func parseMetrics(reader *wire.Reader, encoded [][]byte, depth int) []metric {
	metrics := make([]metric, len(encoded))
	for i, data := range encoded {
		fields, err := wire.Parse(data)
		if err != nil { // a flag that voids its value may be in the part that is lost
			reader.Err = err
		}
		m := metric{name: fields.Text(metricName), fields: fields}
		if alias, ok := fields.Varint(metricAlias); ok {
			m.alias = &alias
		}
		kind, _ := fields.Varint(metricDatatype)
		m.datatype = datatype(kind)
		m.current = err == nil && !fields.Flag(metricNull) && !fields.Flag(metricHistorical) && isGood(reader, fields)
		if template := reader.Within(fields, templateValue); depth < mostNesting && !template.Flag(templateIsDefinition) {
			m.members = parseMetrics(reader, template.Repeated(templateMetrics), depth+1)
		}
		metrics[i] = m
	}
	return metrics
}

func isGood(reader *wire.Reader, metric wire.Message) bool {
	properties := reader.Within(metric, metricProperties)
	values := properties.Repeated(propertyValues)
	for i, key := range properties.Repeated(propertyKeys) {
		if i < len(values) && strings.EqualFold(string(key), "Quality") {
			quality, stated := reader.Parse(values[i]).Varint(propertyInt)
			return !stated || quality == goodQuality
		}
	}
	return true
}

func (m *message) bdSeq() *uint64 {
	for _, metric := range m.metrics {
		// A will is made before any birth, but some give their one metric by alias all the same.
		if metric.name == bdSeqMetric || metric.name == "" && len(m.metrics) == 1 {
			if value, ok := metric.integer(); ok {
				return &value
			}
		}
	}
	return nil
}

// integer accepts either field, since encoders disagree on where a UInt32 goes.
func (m *metric) integer() (uint64, bool) {
	if bits, ok := m.fields.Varint(intValue); ok {
		return bits, true
	}
	return m.fields.Varint(longValue)
}

// integerField returns the field that the metric uses for whole numbers, or else ought to.
func (m *metric) integerField() protowire.Number {
	if _, long := m.fields.Varint(longValue); long || m.datatype == int64Type || m.datatype == uint64Type {
		return longValue
	}
	return intValue
}

// number reads the value as a datatype. Encoders fill the bits above a signed value with ones or
// with zeros, so only those of its own width count.
func (m *metric) number(kind datatype) (float64, bool) {
	if value, ok := m.fields.Float(floatValue); ok {
		return value, true
	}
	if value, ok := m.fields.Double(doubleValue); ok {
		return value, true
	}
	bits, ok := m.integer()
	switch kind {
	case int8Type:
		return float64(int8(bits)), ok
	case int16Type:
		return float64(int16(bits)), ok
	case int32Type:
		return float64(int32(bits)), ok
	case int64Type:
		return float64(int64(bits)), ok
	}
	return float64(bits), ok
}

func (m *metric) text() (string, bool) {
	text, ok := m.fields.Bytes(stringValue)
	return string(text), ok
}
