package zosmf

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/sysplex/sysplex/internal/restjobs"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/resources/jes2/internal/member"
)

func (s Server) output(r *http.Request, e entry) (member.Output, error) {
	if err := mayHandle(r, e); err != nil {
		return member.Output{}, err
	}
	if e.task != nil {
		return s.Tasks.Output(r.Context(), *e.task)
	}
	return s.Member.Output(r.Context(), e.job)
}

func (s Server) files(w http.ResponseWriter, r *http.Request, e entry) error {
	if err := onlyParameters(r); err != nil {
		return err
	}
	output, err := s.output(r, e)
	if err != nil {
		return err
	}
	var documents []restjobs.File
	for _, file := range output.Files {
		document := restjobs.File{
			ID: file.ID, DDName: file.DD, StepName: file.Step, ProcStep: file.ProcStep, Class: file.Class, Format: "V", ByteCount: len(file.Content),
			RecordsURL: fmt.Sprintf("%s/%d/records", e.FilesURL, file.ID), JobID: e.ID, JobName: e.Name, Subsystem: e.Subsystem, Correlator: e.Correlator,
		}
		for line := range bytes.Lines(file.Content) {
			document.RecordCount++
			document.Length = max(document.Length, len(bytes.TrimSuffix(line, []byte("\n"))))
		}
		documents = append(documents, document)
	}
	return writeJSON(w, http.StatusOK, documents)
}

func (s Server) records(w http.ResponseWriter, r *http.Request, e entry, id string) error {
	if err := onlyParameters(r, "mode"); err != nil {
		return err
	}
	if mode := r.URL.Query().Get("mode"); mode != "" && mode != "text" && mode != "binary" {
		return client.Errorf(client.CodeInvalid, "mode=%.20s is not supported: use text or binary", mode)
	}
	content, err := s.content(r, e, id)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(content)))
	_, _ = w.Write(content) // the caller has gone
	return nil
}

func (s Server) content(r *http.Request, e entry, id string) ([]byte, error) {
	if strings.EqualFold(id, "JCL") && e.task == nil {
		if err := mayHandle(r, e); err != nil {
			return nil, err
		}
		deck, err := s.Member.Deck(r.Context(), e.job)
		if err != nil {
			return nil, err
		}
		return []byte(deck.Job.Source), nil
	}
	output, err := s.output(r, e)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(output.Files, func(f member.File) bool { return strconv.Itoa(f.ID) == id })
	if at < 0 {
		return nil, client.Errorf(client.CodeNotFound, "%s has no spool file %.20s", e.ID, id)
	}
	return output.Files[at].Content, nil
}
