package client_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sysplex/sysplex/node/client"
)

// Move a group, and wait until it is up on the other system.
func Example() {
	ctx := context.Background()
	c, err := client.Find("operator.yaml")
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()

	reply, err := c.Run(ctx, client.Command{Text: "INGMOVE MOVXHUB TO=SYS2 FDBK=(WAIT,B,1)"})
	if err != nil {
		log.Print(err)
		return
	}
	outcome, err := c.Await(ctx, reply, func(p client.Progress) { fmt.Println("waiting:", p.Message) })
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Println(outcome.Succeeded, outcome.Message)
}

// Print every change of status, whichever systems come and go.
func ExampleClient_Watch() {
	c, err := client.Find("")
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()
	log.Print(c.Watch(context.Background(), func(update client.Update) error {
		for _, status := range update.Changed {
			fmt.Println(status.FullName(), status.Compound, status.Observed)
		}
		return nil
	}))
}
