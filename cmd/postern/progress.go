package main

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// newBar shows only on a terminal. A total of -1 is one that is not known.
func newBar(total int64, doing string, inBytes bool) *progressbar.ProgressBar {
	if total == 0 {
		total = -1
	}
	return progressbar.NewOptions64(total, progressbar.OptionSetDescription(doing), progressbar.OptionShowCount(), progressbar.OptionShowBytes(inBytes),
		progressbar.OptionClearOnFinish(), progressbar.OptionSetRenderBlankState(true), progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))))
}

// progressReader moves a bar on. A log that grows while it is read goes past the bar's end, which is no fault.
type progressReader struct {
	io.Reader

	bar *progressbar.ProgressBar
}

func (c progressReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	_ = c.bar.Add(n)
	return n, err
}
