// Each check takes Kubernetes objects, and returns what is wrong with them as a list of sentences.

/** Checks one object against the schema of its kind. */
export async function schemaFaults(object) {
  const model = await import(`kubernetes-models/${object.apiVersion}/${object.kind}`).then((module) => module[object.kind], () => null);
  if (!model) {
    return [`${nameOf(object)}: Kubernetes has no ${object.kind} in ${object.apiVersion}`];
  }

  // The schemas allow any further field, but kubectl does not. A field that the validator never reads is not in the schema.
  const unread = new Set();
  try {
    model.prototype.validate.call(watched(object, '', unread));
  } catch (error) {
    return [`${nameOf(object)}: ${error.message}`];
  }

  return [...unread].filter((path) => !unread.has(path.slice(0, path.lastIndexOf('/')))).map((path) => `${nameOf(object)}: unknown field ${path}`);
}

/** Checks what a schema cannot: that selectors, ports and names lead somewhere, and that a drain has time to end. */
export function referenceFaults(objects) {
  const faults = [];
  const require = (object, holds, otherwise) => holds || faults.push(`${nameOf(object)}: ${otherwise}`);
  const pods = objects.map(podOf).filter(Boolean);
  const select = (object, selector, ports = []) => {
    const chosen = pods.filter((pod) => matches(selector, pod.metadata.labels));
    require(object, chosen.length > 0, 'a selector matches no pod');
    for (const port of ports) {
      require(object, chosen.every((pod) => pod.spec.containers.some((container) => hasPort(container, port))), `a selected pod has no port ${port}`);
    }
  };
  const exists = (kind, name) => objects.some((other) => other.kind === kind && other.metadata.name === name);

  for (const object of objects) {
    const { kind, spec } = object;
    if (kind === 'Service') {
      select(object, { matchLabels: spec.selector }, spec.ports.map((port) => port.targetPort));
    } else if (kind === 'PodDisruptionBudget') {
      select(object, spec.selector);
    } else if (kind === 'NetworkPolicy') {
      select(object, spec.podSelector, spec.ingress.flatMap((rule) => rule.ports).map((port) => port.port));
      spec.ingress.flatMap((rule) => rule.from ?? []).filter((peer) => peer.podSelector).forEach((peer) => select(object, peer.podSelector));
    } else if (kind === 'HorizontalPodAutoscaler') {
      require(object, exists(spec.scaleTargetRef.kind, spec.scaleTargetRef.name), 'its target does not exist');
    } else if (kind === 'Deployment' || kind === 'StatefulSet') {
      require(object, matches(spec.selector, spec.template.metadata.labels), 'its selector does not match its own pods');
      require(object, kind === 'Deployment' || exists('Service', spec.serviceName), 'its Service does not exist');
    }

    const pod = podOf(object)?.spec;
    const volumes = [...(pod?.volumes ?? []), ...(spec?.volumeClaimTemplates?.map((claim) => claim.metadata) ?? [])].map((volume) => volume.name);
    for (const container of pod?.containers ?? []) {
      for (const { name } of container.volumeMounts ?? []) {
        require(object, volumes.includes(name), `there is no volume ${name}`);
      }

      if (container.args?.[0] === 'worker') {
        const [, count, unit] = /^(\d+)([smh])$/.exec(container.env.find(({ name }) => name === 'EXPECTGRID_DRAIN_TIMEOUT')?.value) ?? [];
        const needed = count * { s: 1, m: 60, h: 3600 }[unit] + 60;
        require(object, pod.terminationGracePeriodSeconds >= needed, 'the grace period must be a minute longer than EXPECTGRID_DRAIN_TIMEOUT');
      }
    }
  }

  return faults;
}

function watched(value, path, unread) {
  if (value === null || typeof value !== 'object') {
    return value;
  }

  const fields = Array.isArray(value) ? [] : {};
  for (const [key, field] of Object.entries(value)) {
    unread.add(`${path}/${key}`);
    fields[key] = watched(field, `${path}/${key}`, unread);
  }

  return new Proxy(fields, {
    get(target, key) {
      unread.delete(`${path}/${String(key)}`);
      return target[key];
    },
  });
}

const nameOf = (object) => `${object.kind} ${object.metadata?.name}`;

const podOf = (object) => (object.spec?.jobTemplate ?? object).spec?.template;

const hasPort = (container, port) => container.ports?.some(({ name, containerPort }) => name === port || containerPort === port);

const matches = ({ matchLabels = {}, matchExpressions = [] }, labels) =>
  Object.entries(matchLabels).every(([key, value]) => labels[key] === value)
  && matchExpressions.every(({ key, operator, values }) => operator === 'In' && values.includes(labels[key]));
