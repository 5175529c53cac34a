package cli

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sysplex/sysplex/internal/printable"
)

func addJSONFlag(cmd *cobra.Command) *bool { return cmd.Flags().Bool("json", false, "print JSON") }

func printJSON(cmd *cobra.Command, value any) error {
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// printLines neutralises control characters, and colours statuses on a terminal.
func printLines(cmd *cobra.Command, lines ...string) error {
	coloured := isTerminal(cmd.OutOrStdout()) && os.Getenv("NO_COLOR") == ""
	out := bufio.NewWriter(cmd.OutOrStdout())
	for _, line := range lines {
		if line = printable.Text(line); coloured {
			line = colour(line)
		}
		fmt.Fprintln(out, line)
	}
	return out.Flush()
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
}

func colour(line string) string {
	const red, green, yellow = 31, 32, 33
	words := strings.Split(line, " ")
	for i, word := range words {
		var code int
		switch word {
		case "SATISFACTORY", "ING300I":
			code = green
		case "INAUTO", "AWAITING", "DEGRADED", "STARTING", "STOPPING", "WARNING", "MINOR", "CTLDOWN", "STOPPED", "suspended":
			code = yellow
		case "PROBLEM", "DENIED", "INHIBITED", "HARDDOWN", "BROKEN", "STUCK", "SYSGONE", "GONE", "CRITICAL", "FATAL":
			code = red
		default:
			continue
		}
		words[i] = fmt.Sprintf("\x1b[%dm%s\x1b[0m", code, word)
	}
	return strings.Join(words, " ")
}

// showProgress keeps one line on a terminal up to date with what is awaited, until done is called.
func showProgress(w io.Writer) (update func(text string), done func()) {
	if !isTerminal(w) {
		return func(string) {}, func() {}
	}
	const clearLine = "\r\x1b[K"
	texts, finished := make(chan string), make(chan struct{})
	go func() {
		defer close(finished)
		defer fmt.Fprint(w, clearLine)
		started, text := time.Now(), ""
		for open := true; open; {
			select {
			case text, open = <-texts:
			case <-time.After(100 * time.Millisecond):
			}
			fmt.Fprintf(w, "%sWaiting %.1fs  %.60s", clearLine, time.Since(started).Seconds(), printable.Text(text))
		}
	}()
	return func(text string) { texts <- text }, func() {
		close(texts)
		<-finished
	}
}
