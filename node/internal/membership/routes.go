// Package membership serves the routes that change who belongs to a running sysplex, and its backup.
package membership

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/sysplex/sysplex/internal/nodeapi"
	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/node/internal/api"
	"github.com/sysplex/sysplex/node/internal/systemlog"
	"github.com/sysplex/sysplex/sa/cds"
	"github.com/sysplex/sysplex/sa/state"
	"github.com/sysplex/sysplex/sysplex/cluster"
	"github.com/sysplex/sysplex/sysplex/store"
)

const (
	maxRequestBytes = 4 << 10
	requestPatience = 20 * time.Second
)

type service struct {
	cluster *cluster.Cluster
	dataSet *cds.DataSet
	log     *systemlog.Log
}

// Routes returns the routes for a node's API.
func Routes(c *cluster.Cluster, dataSet *cds.DataSet, log *systemlog.Log) []api.Route {
	s := &service{c, dataSet, log}
	return []api.Route{
		{Pattern: "GET /v1/members", Role: client.Viewer, Serve: answer(s.list)},
		{Pattern: "POST /v1/members", Role: client.Administrator, Serve: answer(s.admit)},
		{Pattern: "DELETE /v1/members/{name}", Role: client.Administrator, Serve: answer(s.remove)},
		{Pattern: "POST /v1/members/{name}/confirm-down", Role: client.Operator, Serve: answer(s.confirmDown)},
		{Pattern: "GET /v1/backup", Role: client.Administrator, Serve: answer(s.backup)},
	}
}

func answer[T any](handle func(context.Context, *http.Request) (T, error)) func(http.ResponseWriter, *http.Request) error {
	return func(w http.ResponseWriter, r *http.Request) error {
		ctx, cancel := context.WithTimeout(r.Context(), requestPatience)
		defer cancel()
		result, err := handle(ctx, r)
		if err != nil {
			return classify(err)
		}
		return api.Answer(w, result)
	}
}

func classify(err error) error {
	switch {
	case errors.As(err, new(*client.Error)), errors.Is(err, store.ErrUnavailable):
		return err
	case errors.Is(err, cluster.ErrNoSuchSystem):
		return client.Errorf(client.CodeInvalid, "%v", err)
	default:
		return client.Errorf(client.CodeRefused, "%v", err)
	}
}

// audit follows what is done already, so a history that cannot be written is no reason to hide the outcome.
func (s *service) audit(ctx context.Context, r *http.Request, text string) {
	author := nodeapi.Caller(r).Name
	s.log.Write("", fmt.Sprintf("SPX050I %s %s", author, text))
	if err := s.dataSet.Record(ctx, state.Event{Time: time.Now(), Kind: state.EventCommand, Text: text, Author: author}); err != nil {
		s.log.Write("", fmt.Sprintf("SPX051W THAT IS MISSING FROM THE HISTORY: %v", err))
	}
}

func (s *service) backup(ctx context.Context, r *http.Request) (json.RawMessage, error) {
	backup, err := s.cluster.Backup(ctx)
	if err != nil {
		return nil, err
	}
	s.audit(ctx, r, "took a backup")
	return backup.Encode(), nil
}
