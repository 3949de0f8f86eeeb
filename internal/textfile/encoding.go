package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = '\uFEFF'
	sampleSize    = 64
)

type wideEncoding struct {
	encoding.Encoding
	width int
	order binary.ByteOrder
}

// UTF-32 comes first, because its little-endian mark starts with UTF-16's.
var wideEncodings = []wideEncoding{
	{utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), 4, binary.LittleEndian},
	{utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), 4, binary.BigEndian},
	{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), 2, binary.LittleEndian},
	{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), 2, binary.BigEndian},
}

// fits relies on all our formats starting with ASCII, whose wide forms hold NULs that UTF-8 text never does.
func (e wideEncoding) fits(sample []byte) bool {
	if len(sample) < e.width {
		return false
	}
	if first := e.unit(sample); first == byteOrderMark {
		return true
	} else if first >= utf8.RuneSelf {
		return false
	}
	for chunk := range slices.Chunk(sample[:len(sample)/e.width*e.width], e.width) {
		if unit := e.unit(chunk); unit == 0 || unit > utf8.MaxRune {
			return false
		}
	}
	return true
}

func (e wideEncoding) unit(b []byte) uint32 {
	if e.width == 2 {
		return uint32(e.order.Uint16(b))
	}
	return e.order.Uint32(b)
}

// toUTF8 ignores errors while peeking: the source repeats them when it is read.
func toUTF8(source *bufio.Reader) io.Reader {
	sample, _ := source.Peek(sampleSize)
	for _, wide := range wideEncodings {
		if wide.fits(sample) {
			source = bufio.NewReaderSize(wide.NewDecoder().Reader(source), bufferSize)
			sample, _ = source.Peek(sampleSize)
			break
		}
	}
	// Converting a marked file can leave it with two marks.
	marks := len(sample) - len(bytes.TrimLeft(sample, string(byteOrderMark)))
	_, _ = source.Discard(marks)
	return source
}
