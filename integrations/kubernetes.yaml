# An indexed job that checks the corpus on a shared volume in eight shards. When it has ended:
#   xprobe merge --run-id "$(kubectl get job xprobe -o 'jsonpath={.metadata.uid}')" /corpus/reports/*.jsonl
# The run id keeps a report that an earlier job left on the volume from standing in for a pod that failed.
apiVersion: batch/v1
kind: Job
metadata:
  name: xprobe
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  backoffLimitPerIndex: 2
  template:
    spec:
      restartPolicy: Never
      containers:
        - name: xprobe
          image: your-image-with-xprobe
          workingDir: /corpus
          env:
            - name: JOB_UID
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']"}
          command: [sh, -c]
          # Findings must not count as a failed pod; `merge` gives the verdict.
          args:
            - |
              shard=$((JOB_COMPLETION_INDEX + 1))
              rm -f "reports/$shard.jsonl"
              xprobe check --fail-on never --format jsonl --shard "$shard/8" --run-id "$JOB_UID" \
                --output "reports/$shard.jsonl"
          volumeMounts:
            - {name: corpus, mountPath: /corpus}
      volumes:
        - name: corpus
          persistentVolumeClaim: {claimName: corpus}
