# A sharded build as an Indexed Job, and its merge. docs/scale.md says how to run them.
#
# Set the image, the claim, the input and the flags. `completions` and SHARDS must be equal.
# The claim is ReadWriteMany, and holds the input, the cache, the shards and the output.
apiVersion: batch/v1
kind: Job
metadata:
  name: tegel-import
  labels: { step: import }
spec:
  backoffLimit: 2
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: tegel
          image: tegel:0.1.0
          # Flags that say how the input is read, such as --crs, must be those of the shards.
          command: [tegel, info, /data/city.geojsonl]
          env:
            - { name: TEGEL_HOME, value: /data/home }
          resources:
            requests: { cpu: "4", memory: 4Gi }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: tegel-data }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: tegel-shards
  labels: { step: shards }
spec:
  completionMode: Indexed
  completions: 16
  parallelism: 8
  backoffLimitPerIndex: 3
  podFailurePolicy:
    rules:
      # Wrong flags or a bad input fail every shard alike.
      - action: FailJob
        onExitCodes: { containerName: tegel, operator: In, values: [2] }
      # An evicted shard runs again, and that does not count against it.
      - action: Ignore
        onPodConditions:
          - { type: DisruptionTarget, status: "True" }
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: tegel
          image: tegel:0.1.0
          command:
            - sh
            - -c
            - |
              number=`expr "$JOB_COMPLETION_INDEX" + 1`
              exec tegel build /data/city.geojsonl --compress meshopt --memory 3G --threads 4 \
                --shard "$number/$SHARDS" -o "/data/shards/$number" --force
          env:
            - { name: SHARDS, value: "16" }
            - { name: TEGEL_HOME, value: /data/home }
          resources:
            requests: { cpu: "4", memory: 4Gi }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: tegel-data }
---
apiVersion: batch/v1
kind: Job
metadata:
  name: tegel-merge
  labels: { step: merge }
spec:
  backoffLimit: 2
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: tegel
          image: tegel:0.1.0
          command: [tegel, merge, /data/shards, -o, /data/out, --force]
          env:
            - { name: TEGEL_HOME, value: /data/home }
          resources:
            requests: { cpu: "4", memory: 4Gi }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: tegel-data }
