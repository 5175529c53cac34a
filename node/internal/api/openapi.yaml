components:
  schemas:
    api.consoleRequest:
      properties:
        async:
          type: string
        cmd:
          type: string
        sol-key:
          type: string
        system:
          type: string
      type: object
    api.consoleResponse:
      properties:
        cmd-response:
          type: string
        cmd-response-key:
          type: string
        cmd-response-uri:
          type: string
        cmd-response-url:
          type: string
        sol-key-detected:
          type: boolean
      type: object
    api.health:
      properties:
        status:
          type: string
      type: object
    api.zosmfInfo:
      properties:
        api_version:
          type: string
        plugins:
          items:
            type: string
          type: array
        zos_version:
          type: string
        zosmf_full_version:
          type: string
        zosmf_hostname:
          type: string
        zosmf_port:
          type: string
        zosmf_saf_realm:
          type: string
        zosmf_version:
          type: string
      type: object
    client.Admission:
      properties:
        address:
          type: string
        name:
          type: string
        port:
          type: integer
        replace:
          type: boolean
        validSeconds:
          type: integer
        witness:
          type: boolean
      type: object
    client.Command:
      properties:
        as:
          $ref: '#/components/schemas/client.Identity'
        command:
          type: string
        system:
          type: string
      type: object
    client.Config:
      properties:
        addresses:
          items:
            type: string
          type: array
        ca:
          type: string
        certificate:
          type: string
        key:
          type: string
        sysplex:
          type: string
        token:
          type: string
        version:
          type: integer
      type: object
    client.Credential:
      properties:
        expires:
          type: string
        id:
          type: string
        issuedBy:
          type: string
        kind:
          type: string
        name:
          type: string
        revoked:
          type: string
        role:
          type: string
        submit:
          type: boolean
      type: object
    client.CredentialRequest:
      properties:
        kind:
          type: string
        name:
          type: string
        password:
          type: string
        role:
          type: string
        submit:
          type: boolean
        validity:
          type: string
      type: object
    client.Error:
      properties:
        code:
          type: string
        message:
          type: string
      type: object
    client.Identity:
      properties:
        credential:
          type: string
        internal:
          type: boolean
        name:
          type: string
        role:
          type: string
        submit:
          type: boolean
      type: object
    client.IssuedCredential:
      properties:
        config:
          $ref: '#/components/schemas/client.Config'
        expires:
          type: string
        id:
          type: string
        issuedBy:
          type: string
        kind:
          type: string
        name:
          type: string
        password:
          type: string
        revoked:
          type: string
        role:
          type: string
        submit:
          type: boolean
      type: object
    client.LogPage:
      properties:
        cursor:
          additionalProperties:
            type: integer
          type: object
        messages:
          items:
            $ref: '#/components/schemas/client.Message'
          type: array
        missing:
          items:
            type: string
          type: array
        more:
          type: boolean
      type: object
    client.MemberChange:
      properties:
        expires:
          type: string
        token:
          type: string
        warnings:
          items:
            $ref: '#/components/schemas/client.Warning'
          type: array
      type: object
    client.MemberStatus:
      properties:
        address:
          type: string
        answers:
          type: boolean
        name:
          type: string
        port:
          type: integer
        presence:
          type: string
        release:
          type: string
        voter:
          type: boolean
        witness:
          type: boolean
      type: object
    client.Membership:
      properties:
        members:
          items:
            $ref: '#/components/schemas/client.MemberStatus'
          type: array
        primary:
          type: string
        quorate:
          type: boolean
        store:
          type: string
        warnings:
          items:
            $ref: '#/components/schemas/client.Warning'
          type: array
      type: object
    client.Message:
      properties:
        job:
          type: string
        sequence:
          type: integer
        system:
          type: string
        text:
          type: string
        time:
          type: string
      type: object
    client.PolicyChange:
      properties:
        comment:
          type: string
        dryRun:
          type: boolean
        file:
          type: string
        restore:
          type: integer
        source:
          contentEncoding: base64
          type: string
      type: object
    client.PolicyEffect:
      properties:
        applied:
          type: boolean
        differences:
          items:
            $ref: '#/components/schemas/policy.Difference'
          type: array
        steps:
          items:
            $ref: '#/components/schemas/whatif.Step'
          type: array
        unsatisfied:
          items:
            $ref: '#/components/schemas/manager.Explanation'
          type: array
        version:
          type: integer
        warning:
          type: string
      type: object
    client.PolicyVersion:
      properties:
        author:
          type: string
        comment:
          type: string
        policy:
          $ref: '#/components/schemas/policy.Policy'
        source:
          contentEncoding: base64
          type: string
        time:
          type: string
        version:
          type: integer
      type: object
    client.Progress:
      properties:
        done:
          type: boolean
        message:
          type: string
        quiet:
          type: boolean
        succeeded:
          type: boolean
      type: object
    client.Reply:
      properties:
        data: {}
        feedback: {}
        lines:
          items:
            type: string
          type: array
        stale:
          type: boolean
      type: object
    client.Resources:
      properties:
        resources:
          items:
            $ref: '#/components/schemas/manager.Status'
          type: array
        stale:
          type: boolean
      type: object
    client.Subsystem:
      properties:
        name:
          type: string
        prefixes:
          items:
            type: string
          type: array
        routes:
          items:
            type: string
          type: array
        socket:
          type: string
      type: object
    client.Sysplex:
      properties:
        name:
          type: string
        policyVersion:
          type: integer
        primary:
          type: string
        release:
          type: string
        stale:
          type: boolean
        system:
          type: string
        systems:
          items:
            $ref: '#/components/schemas/state.System'
          type: array
      type: object
    client.Update:
      properties:
        changed:
          items:
            $ref: '#/components/schemas/manager.Status'
          type: array
        removed:
          items:
            type: string
          type: array
        reset:
          type: boolean
        sysplex:
          $ref: '#/components/schemas/client.Sysplex'
      type: object
    client.Warning:
      properties:
        code:
          type: string
        text:
          type: string
      type: object
    manager.Candidate:
      properties:
        adjustedPreference:
          type: integer
        chosen:
          type: boolean
        effectivePreference:
          type: integer
        eligible:
          type: boolean
        member:
          type: string
        policyPreference:
          type: integer
        remedy:
          type: string
        verdict:
          type: string
      type: object
    manager.Explanation:
      properties:
        candidates:
          items:
            $ref: '#/components/schemas/manager.Candidate'
          type: array
        lastMove:
          $ref: '#/components/schemas/state.Timeline'
        reasons:
          items:
            $ref: '#/components/schemas/manager.Reason'
          type: array
        situation:
          type: string
        status:
          $ref: '#/components/schemas/manager.Status'
      type: object
    manager.Reason:
      properties:
        remedy:
          type: string
        resource:
          type: string
        text:
          type: string
      type: object
    manager.Status:
      properties:
        agent:
          type: string
        automation:
          type: string
        compound:
          type: string
        description:
          type: string
        desired:
          type: string
        epoch:
          type: integer
        health:
          type: string
        name:
          type: string
        nature:
          type: string
        observed:
          type: string
        pid:
          type: integer
        startable:
          type: string
        suspended:
          type: boolean
        system:
          type: string
        type:
          type: string
      type: object
    policy.Application:
      properties:
        backoff:
          items:
            type: string
          type: array
        class:
          type: string
        description:
          type: string
        desired:
          type: string
        environment:
          additionalProperties:
            type: string
          type: object
        exclusive:
          type: boolean
        folder:
          type: string
        group:
          type: string
        monitors:
          items:
            $ref: '#/components/schemas/policy.Monitor'
          type: array
        name:
          type: string
        nonRestartable:
          $ref: '#/components/schemas/policy.ExitCodes'
        ocf:
          $ref: '#/components/schemas/policy.OCFAgent'
        pidFile:
          type: string
        postStop:
          items:
            items:
              type: string
            type: array
          type: array
        preStart:
          items:
            items:
              type: string
            type: array
          type: array
        relationships:
          items:
            $ref: '#/components/schemas/policy.Relationship'
          type: array
        restart:
          type: string
        schedule:
          type: string
        shutdown:
          $ref: '#/components/schemas/policy.Shutdown'
        start:
          items:
            type: string
          type: array
        startTimeout:
          type: string
        stop:
          items:
            type: string
          type: array
        systems:
          items:
            type: string
          type: array
        thresholds:
          $ref: '#/components/schemas/policy.Thresholds'
        transient:
          type: boolean
        unit:
          type: string
        up:
          $ref: '#/components/schemas/policy.Readiness'
        user:
          type: string
        vipas:
          items:
            type: string
          type: array
      type: object
    policy.Difference:
      properties:
        change:
          type: string
        key:
          type: string
        name:
          type: string
        new:
          type: string
        old:
          type: string
        restarts:
          type: boolean
        section:
          type: string
      type: object
    policy.ExitCodes:
      properties:
        codes:
          items:
            type: integer
          type: array
        signals:
          items:
            type: string
          type: array
      type: object
    policy.FenceDevice:
      properties:
        agent:
          type: string
        options:
          additionalProperties:
            type: string
          type: object
        timeout:
          type: string
      type: object
    policy.Fencing:
      properties:
        devices:
          additionalProperties:
            $ref: '#/components/schemas/policy.FenceDevice'
          type: object
        required:
          type: boolean
      type: object
    policy.Group:
      properties:
        apartFrom:
          items:
            type: string
          type: array
        availabilityTarget:
          type: integer
        description:
          type: string
        desired:
          type: string
        members:
          items:
            $ref: '#/components/schemas/policy.Reference'
          type: array
        name:
          type: string
        nature:
          type: string
        parallel:
          type: boolean
        passive:
          type: boolean
        perSystem:
          type: boolean
        preferences:
          items:
            $ref: '#/components/schemas/policy.Preference'
          type: array
        relationships:
          items:
            $ref: '#/components/schemas/policy.Relationship'
          type: array
        satisfactoryTarget:
          type: integer
        schedule:
          type: string
        systems:
          items:
            type: string
          type: array
      type: object
    policy.Monitor:
      properties:
        command:
          items:
            type: string
          type: array
        failures:
          type: integer
        http:
          type: string
        interval:
          type: string
        tcp:
          type: integer
        timeout:
          type: string
      type: object
    policy.OCFAgent:
      properties:
        parameters:
          additionalProperties:
            type: string
          type: object
        provider:
          type: string
        type:
          type: string
      type: object
    policy.Pass:
      properties:
        action:
          type: string
        pass:
          type: integer
        run:
          items:
            type: string
          type: array
      type: object
    policy.Policy:
      properties:
        applications:
          items:
            $ref: '#/components/schemas/policy.Application'
          type: array
        fencing:
          $ref: '#/components/schemas/policy.Fencing'
        groups:
          items:
            $ref: '#/components/schemas/policy.Group'
          type: array
        schedules:
          items:
            $ref: '#/components/schemas/policy.Schedule'
          type: array
        sysplex:
          type: string
        viparange:
          items:
            type: string
          type: array
      type: object
    policy.Preference:
      properties:
        member:
          type: string
        system:
          type: string
        value:
          type: integer
      type: object
    policy.Readiness:
      properties:
        message:
          type: string
        notify:
          type: boolean
        tcp:
          type: integer
      type: object
    policy.Reference:
      properties:
        name:
          type: string
        system:
          type: string
      type: object
    policy.Relationship:
      properties:
        condition:
          type: string
        kind:
          type: string
        passive:
          type: boolean
        supporter:
          $ref: '#/components/schemas/policy.Reference'
      type: object
    policy.Schedule:
      properties:
        name:
          type: string
        timeZone:
          type: string
        windows:
          items:
            $ref: '#/components/schemas/policy.Window'
          type: array
      type: object
    policy.Shutdown:
      properties:
        force:
          items:
            $ref: '#/components/schemas/policy.Pass'
          type: array
        immed:
          items:
            $ref: '#/components/schemas/policy.Pass'
          type: array
        norm:
          items:
            $ref: '#/components/schemas/policy.Pass'
          type: array
        passInterval:
          type: string
      type: object
    policy.Threshold:
      properties:
        count:
          type: integer
        within:
          type: string
      type: object
    policy.Thresholds:
      properties:
        critical:
          $ref: '#/components/schemas/policy.Threshold'
        frequent:
          $ref: '#/components/schemas/policy.Threshold'
        infrequent:
          $ref: '#/components/schemas/policy.Threshold'
      type: object
    policy.Window:
      properties:
        days:
          items:
            type: integer
          type: array
        down:
          type: boolean
        from:
          type: integer
        high:
          type: boolean
        to:
          type: integer
      type: object
    state.Event:
      properties:
        author:
          type: string
        kind:
          type: string
        resource:
          type: string
        text:
          type: string
        time:
          type: string
      type: object
    state.System:
      properties:
        expected:
          type: boolean
        incarnation:
          type: integer
        lastSeen:
          type: string
        name:
          type: string
        presence:
          type: string
        since:
          type: string
        witness:
          type: boolean
      type: object
    state.Timeline:
      properties:
        began:
          type: string
        cause:
          type: string
        decided:
          type: string
        from:
          type: string
        ordered:
          type: string
        stopped:
          type: string
        to:
          type: string
        up:
          type: string
      type: object
    whatif.Step:
      properties:
        action:
          type: string
        cause:
          type: string
        resource:
          type: string
        step:
          type: integer
      type: object
    wire.Wait:
      properties:
        feedback: {}
        known:
          type: string
        waited:
          type: string
      type: object
  securitySchemes:
    certificate:
      type: mutualTLS
    password:
      scheme: basic
      type: http
    token:
      scheme: bearer
      type: http
info:
  description: Every system serves these routes over HTTPS. docs/api.md explains them.
  title: sysplex
  version: '1'
openapi: 3.1.0
paths:
  /healthz:
    get:
      description: Needs no credential.
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/api.health'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      security: []
      summary: Succeeds while the node runs
  /metrics:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Metrics in the Prometheus text format
  /readyz:
    get:
      description: Needs no credential.
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/api.health'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      security: []
      summary: Succeeds while the node has quorum and holds its lease
  /v1/backup:
    get:
      description: Needs the role administrator.
      responses:
        '200':
          content:
            application/json:
              schema: {}
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: The whole store, secrets included
  /v1/changes:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          content:
            application/x-ndjson:
              schema:
                $ref: '#/components/schemas/client.Update'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Every status, and then those that change
  /v1/commands:
    post:
      description: Needs the role viewer.
      parameters:
      - in: header
        name: Idempotency-Key
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/client.Command'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Reply'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Run a console command; one that changes something needs an operator
  /v1/credentials:
    get:
      description: Needs the role administrator.
      responses:
        '200':
          content:
            application/json:
              schema:
                items:
                  $ref: '#/components/schemas/client.Credential'
                type: array
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: The credentials
    post:
      description: Needs the role administrator.
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/client.CredentialRequest'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.IssuedCredential'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Issue a credential
  /v1/credentials/{name}:
    delete:
      description: Needs the role administrator.
      parameters:
      - in: path
        name: name
        required: true
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema:
                items:
                  $ref: '#/components/schemas/client.Credential'
                type: array
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Revoke by name or ID
  /v1/feedback:
    post:
      description: Needs the role viewer.
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/wire.Wait'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Progress'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Wait for a command's effect
  /v1/history:
    get:
      description: Needs the role viewer.
      parameters:
      - in: query
        name: since
        required: false
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema:
                items:
                  $ref: '#/components/schemas/state.Event'
                type: array
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Events and the audit trail
  /v1/identity:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Identity'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Who the caller is
  /v1/identity/renewal:
    post:
      description: Needs the role viewer.
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.IssuedCredential'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Renew the caller's certificate
  /v1/log:
    get:
      description: Needs the role viewer.
      parameters:
      - in: query
        name: system
        required: false
        schema:
          type: string
      - in: query
        name: job
        required: false
        schema:
          type: string
      - in: query
        name: id
        required: false
        schema:
          type: string
      - in: query
        name: text
        required: false
        schema:
          type: string
      - in: query
        name: since
        required: false
        schema:
          type: string
      - in: query
        name: until
        required: false
        schema:
          type: string
      - in: query
        name: after
        required: false
        schema:
          type: string
      - in: query
        name: last
        required: false
        schema:
          type: string
      - in: query
        name: follow
        required: false
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.LogPage'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: A page of the merged log; with follow=true, a page a line
  /v1/members:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Membership'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: The members, with warnings
    post:
      description: Needs the role administrator.
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/client.Admission'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.MemberChange'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Make a token with which a host joins
  /v1/members/{name}:
    delete:
      description: Needs the role administrator.
      parameters:
      - in: path
        name: name
        required: true
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.MemberChange'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Remove a system
  /v1/members/{name}/confirm-down:
    post:
      description: Needs the role operator.
      parameters:
      - in: path
        name: name
        required: true
        schema:
          type: string
      responses:
        '200':
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Confirm that a lost system is off
  /v1/openapi.yaml:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: This document
  /v1/policy:
    get:
      description: Needs the role viewer.
      parameters:
      - in: query
        name: version
        required: false
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.PolicyVersion'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: A policy; its source and secrets only for an administrator
    post:
      description: Needs the role administrator.
      parameters:
      - in: header
        name: Idempotency-Key
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/client.PolicyChange'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.PolicyEffect'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Try, apply or restore a policy
  /v1/policy/versions:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          content:
            application/json:
              schema:
                items:
                  $ref: '#/components/schemas/client.PolicyVersion'
                type: array
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: The policies that are kept
  /v1/resources:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Resources'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: The status of every resource
  /v1/state:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          content:
            application/json:
              schema: {}
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: The state for sysplex whatif, without secrets
  /v1/subsystems:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          content:
            application/json:
              schema:
                items:
                  $ref: '#/components/schemas/client.Subsystem'
                type: array
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: The subsystems that serve on this system
  /v1/subsystems/{name}/{path}:
    get:
      description: Needs the role viewer.
      parameters:
      - in: path
        name: name
        required: true
        schema:
          type: string
      - in: path
        name: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Pass a request, of any method, to a subsystem on any system
  /v1/sysplex:
    get:
      description: Needs the role viewer.
      parameters:
      - in: query
        name: follow
        required: false
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Sysplex'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: The systems and the primary; with follow=true, a line at each change
  /v1/systems/{system}/subsystems/{name}/{path}:
    get:
      description: Needs the role viewer.
      parameters:
      - in: path
        name: system
        required: true
        schema:
          type: string
      - in: path
        name: name
        required: true
        schema:
          type: string
      - in: path
        name: path
        required: true
        schema:
          type: string
      responses:
        '200':
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Pass a request, of any method, to a subsystem on one system
  /zosmf/info:
    get:
      description: Needs the role viewer.
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/api.zosmfInfo'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: z/OSMF information
  /zosmf/restconsoles/consoles/{console}:
    put:
      description: Needs the role viewer.
      parameters:
      - in: path
        name: console
        required: true
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/api.consoleRequest'
        required: true
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/api.consoleResponse'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: Run a console command, as z/OSMF does
  /zosmf/restconsoles/consoles/{console}/solmsgs/{key}:
    get:
      description: Needs the role viewer.
      parameters:
      - in: path
        name: console
        required: true
        schema:
          type: string
      - in: path
        name: key
        required: true
        schema:
          type: string
      responses:
        '200':
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/api.consoleResponse'
          description: Success
        default:
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/client.Error'
          description: Failure
      summary: A console command's later messages
security:
- certificate: []
- token: []
- password: []
