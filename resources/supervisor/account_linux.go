package supervisor

import (
	"fmt"
	"os"
	"os/user"
	"strconv"
	"syscall"
)

// lookUpAccount resolves a user and a group, each a name, a number or empty, and puts the user's
// variables in the environment. It returns nil if the account is the one that this process has.
func lookUpAccount(userName, groupName string, environment map[string]string) (*syscall.Credential, error) {
	ownUser, ownGroup := uint32(os.Geteuid()), uint32(os.Getegid())
	credential := &syscall.Credential{Uid: ownUser, Gid: ownGroup}
	account, err := user.LookupId(strconv.Itoa(os.Geteuid()))
	if userName != "" {
		if id, isNumber := parseID(userName); isNumber {
			credential.Uid, credential.Gid = id, id
			account, err = user.LookupId(userName)
		} else if account, err = user.Lookup(userName); err != nil {
			return nil, fmt.Errorf("the user %s does not exist on this system", userName)
		}
	}
	if err == nil {
		environment["HOME"], environment["USER"], environment["LOGNAME"] = account.HomeDir, account.Username, account.Username
	}
	if err == nil && userName != "" {
		credential.Uid, _ = parseID(account.Uid)
		credential.Gid, _ = parseID(account.Gid)
		groups, _ := account.GroupIds() // without a group file there are no further groups
		for _, group := range groups {
			id, _ := parseID(group)
			credential.Groups = append(credential.Groups, id)
		}
	}
	if id, isNumber := parseID(groupName); isNumber {
		credential.Gid = id
	} else if groupName != "" {
		group, err := user.LookupGroup(groupName)
		if err != nil {
			return nil, fmt.Errorf("the group %s does not exist on this system", groupName)
		}
		credential.Gid, _ = parseID(group.Gid)
	}
	if credential.Uid == ownUser && credential.Gid == ownGroup {
		return nil, nil
	}
	return credential, nil
}

func parseID(text string) (uint32, bool) {
	id, err := strconv.ParseUint(text, 10, 32)
	return uint32(id), err == nil
}
