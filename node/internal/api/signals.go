package api

import (
	"context"
	"net/http"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/state"
)

// signal is an MVS P or C on its way to an agent, which gets each key once.
type signal struct {
	Key    string   `json:"key"`
	ID     state.ID `json:"id"`
	Cancel bool     `json:"cancel,omitempty"`
	Author string   `json:"author"`
}

func (s *server) deliver(ctx context.Context, sig signal) error {
	if sig.ID.System != s.System {
		ctx, cancel := context.WithTimeout(ctx, peerTimeout)
		defer cancel()
		return s.callPeer(ctx, sig.ID.System, client.Identity{}, http.MethodPost, "/v1/signals", sig, nil)
	}
	return s.signals.once(sig.Key, func() error {
		act := s.Agent.Stop
		if sig.Cancel {
			act = s.Agent.Cancel
		}
		if err := act(sig.ID.Name, sig.Author); err != nil {
			return client.Errorf(client.CodeRefused, "%v", err)
		}
		return nil
	})
}

func (s *server) postSignal(w http.ResponseWriter, r *http.Request) error {
	sig, err := Decode[signal](r, maxRequestBytes)
	if err != nil {
		return err
	}
	if sig.ID.System != s.System {
		return invalid("this is %s, not %s", s.System, sig.ID.System)
	}
	if err := s.deliver(r.Context(), sig); err != nil {
		return err
	}
	return Answer(w, sig)
}
