package console

import (
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/sysplex/sysplex/node/client"
	"github.com/sysplex/sysplex/sa/command"
	"github.com/sysplex/sysplex/sa/manager"
	"github.com/sysplex/sysplex/sa/whatif"
)

const maxQuestionBytes = 64 << 10

// forecast is what would follow from a command.
type forecast struct {
	Steps       []whatif.Step         `json:"steps"`
	Unsatisfied []manager.Explanation `json:"unsatisfied"`
}

// whatIf changes nothing, so a viewer may ask too, as with 'sysplex whatif'.
func (c Config) whatIf(w http.ResponseWriter, r *http.Request) (any, error) {
	var asked client.Command
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxQuestionBytes)).Decode(&asked); err != nil {
		return nil, client.Errorf(client.CodeInvalid, "the request is not a command: %v", err)
	}
	caller, _ := Caller(r.Context())
	world := whatif.New(c.State(), time.Now())
	switch err := command.Try(world, asked.Text, caller.Name); {
	case errors.Is(err, command.ErrUsage):
		return nil, client.Errorf(client.CodeInvalid, "%v", err)
	case err != nil:
		return nil, client.Errorf(client.CodeRefused, "%v", err)
	}
	return forecast{world.Drain(), world.Unsatisfied()}, nil
}
