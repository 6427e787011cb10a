# Three reachd on the NATS of nats.yaml. docs/cluster.md names the secrets they need.
apiVersion: v1
kind: Service
metadata:
  name: reachd
spec:
  selector: {app: reachd}
  ports:
    - {name: grpc, port: 7411}
---
# How the servers call each other, also while one is joining or leaving.
apiVersion: v1
kind: Service
metadata:
  name: reachd-peers
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: reachd}
  ports:
    - {name: grpc, port: 7411}
    - {name: metrics, port: 7412}
---
# It keeps no files, but a server that returns under its old name gets its old graphs.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: reachd
spec:
  serviceName: reachd-peers
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: reachd}
  template:
    metadata:
      labels: {app: reachd}
    spec:
      # Longer than --handover-timeout.
      terminationGracePeriodSeconds: 130
      securityContext: {runAsNonRoot: true, runAsUser: 7411, fsGroup: 7411}
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: {app: reachd}
      containers:
        - name: reachd
          image: reachd:0.1.0  # Built from deploy/container/Dockerfile.
          args:
            - --node-id=$(POD_NAME)
            - --listen=0.0.0.0:7411
            - --advertise=$(POD_NAME).reachd-peers:7411
            - --handover-timeout=120
            - --nats-ca=/etc/tls/ca.crt
            - --tls-cert=/etc/tls/tls.crt
            - --tls-key=/etc/tls/tls.key
            - --peer-ca=/etc/tls/ca.crt
            - --tokens=/etc/secrets/tokens
            - --metrics-listen=0.0.0.0:7412
            - --insecure-metrics
            - --log-format=json
          env:
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - name: PASSWORD
              valueFrom: {secretKeyRef: {name: reachd, key: nats-password}}
            - name: REACHD_NATS
              value: >-
                tls://reachd:$(PASSWORD)@nats-0.nats:4222,
                tls://reachd:$(PASSWORD)@nats-1.nats:4222,
                tls://reachd:$(PASSWORD)@nats-2.nats:4222
          # Kubernetes' gRPC probe cannot use TLS.
          readinessProbe:
            tcpSocket: {port: 7411}
          resources:
            requests: {cpu: "2", memory: 4Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tls, mountPath: /etc/tls}
            - {name: secrets, mountPath: /etc/secrets}
      volumes:
        - {name: tls, secret: {secretName: reachd-tls}}
        - {name: secrets, secret: {secretName: reachd}}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: reachd
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: reachd}
