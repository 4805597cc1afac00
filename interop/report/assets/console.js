// The console: it polls the gateway's status, and follows its messages.

const KEPT = 5000; // messages
const POLL = 1000; // milliseconds
const CHANNELS = 120; // drawn for one peer

const ladder = new Ladder('No messages yet. They appear here as they cross.');
ladder.live = true;

// The address may hold a user and password, which fetch refuses.
const beside = name => new URL(name, location.origin + location.pathname);
const pause = ms => new Promise(resolve => setTimeout(resolve, ms));
const sum = counts => Object.values(counts ?? {}).reduce((a, b) => a + b, 0);
const age = since => duration(Math.max(1, Math.round((Date.now() - Date.parse(since)) / 1e3)) * 1e6).replace(/\.0+ s/, ' s');
const urgency = priority => priority === 15 ? 'emergency' : priority >= 12 ? 'preemptive' : 'ordinary';

const troubles = {};
function trouble(source, text) {
  if (troubles[source] === text) return;
  troubles[source] = text;
  // If the gateway is away, that says it all.
  const texts = troubles.status ? [troubles.status] : Object.values(troubles);
  fill($('notes'), texts.filter(Boolean).map(note => h('p.note', note)));
}

async function get(name, options) {
  const response = await fetch(beside(name), options);
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}

// A peer's card outlives each poll, so that it keeps the focus.
const cards = new Map();
const peerList = h('div'), callList = h('div');

function showStatus(status) {
  const peers = status.peers ?? [], up = peers.filter(p => p.link === 'up').length;
  const total = of => peers.reduce((n, p) => n + of(p), 0);
  const errors = total(p => sum(p.counters.errors)), drops = total(p => sum(p.counters.drops));
  document.title = `${status.mni} · isigw`;
  fill($('title'), `Network ${status.mni} `, h(`span.tag.${status.ready ? 'up' : 'down'}`, status.ready ? 'ready' : 'not ready'));
  fill($('subtitle'), [status.gateway, status.version, 'read-only console'].filter(Boolean).join('  ·  '));
  figures(
    ['links up', `${up} of ${peers.length}`, peers.some(p => p.link === 'down') ? 'down' : 'up'],
    ['channels in use', `${number(total(p => p.channels))} of ${number(total(p => p.trunks))}`],
    ['PDUs', number(total(p => sum(p.counters.sent) + sum(p.counters.received)))],
    ['pre-emptions', number(total(p => sum(p.counters.pre_emptions)))],
    ['errors', number(errors), errors && 'warn'],
    ['drops', number(drops), drops && 'bad']);
  trouble('storage', status.storage && `Events are not being stored: ${status.storage}`);

  if (String([...cards.keys()]) !== String(peers.map(p => p.name))) {
    cards.clear();
    for (const {name} of peers) {
      cards.set(name, h('button.entry.peer', {type: 'button', onclick: () => ladder.restrict(name, m => m.peer === name)}));
    }
    fill(peerList, [...cards.values()]);
    ladder.onfilter();
  }
  peers.forEach(p => fill(cards.get(p.name), card(p)));
  showCalls(peers);
}

function card(p) {
  const causes = counts => Object.entries(counts ?? {}).filter(([, n]) => n).map(([cause, n]) => `${cause} ${number(n)}`).sort();
  const faults = [...causes(p.counters.errors), ...causes(p.counters.drops)];
  return [
    h('span.split', h('b.clip', p.name), p.drained && h('span.tag.warn', 'drained'), h(`span.tag.${p.link}`, p.link)),
    h('small', [p.mni, `${p.transport} ${p.role}`, p.since && age(p.since)].filter(Boolean).join(' · ')),
    p.reason && h('small.reason', p.reason),
    channels(p),
    h('small', `${number(p.channels)} of ${plural(p.trunks, 'channel')} · ${plural(p.connections, 'connection')}`),
    h('small', `${number(sum(p.counters.sent))} sent · ${number(sum(p.counters.received))} received`),
    faults.length > 0 && h('small', faults.join(' · ')),
  ];
}

// channels draws a cell for each channel in use, the most urgent first, and then the free ones.
function channels(p) {
  const calls = (p.calls ?? []).filter(call => call.channel).sort((a, b) => b.priority - a.priority);
  const cells = Math.min(p.trunks, CHANNELS), used = Math.ceil(p.channels * cells / p.trunks);
  return h('span.channels', Array.from({length: cells}, (_, i) => i >= used ? h('i') :
    h(`i.${urgency(calls[i]?.priority)}`, {title: calls[i] && `Channel ${calls[i].channel}, priority ${calls[i].priority}`})));
}

function showCalls(peers) {
  const LISTED = 100;
  const calls = peers.flatMap(p => (p.calls ?? []).map(call => ({...call, peer: p.name}))).sort((a, b) => b.priority - a.priority);
  const more = peers.reduce((n, p) => n + p.channels, 0) - Math.min(calls.length, LISTED);
  fill(callList, calls.slice(0, LISTED).map(call => h('div.call', {title: call.call},
    h('span.split', h('span.clip', `${call.calling ?? '?'} → ${call.called ?? '?'}`),
      h(`span.tag.${urgency(call.priority)}`, {title: 'priority'}, `P${call.priority}`)),
    h('small', [`${call.kind} ${call.outgoing ? 'to' : 'from'} ${call.peer}`, `ch ${call.channel}`, call.state, age(call.since)].join(' · ')))),
  (more > 0 || !calls.length) && h('div.call.muted', calls.length ? `and ${number(more)} more` : 'None.'));
}

async function poll() {
  for (;; await pause(POLL)) {
    try {
      showStatus(await (await get('status', {signal: AbortSignal.timeout(10 * POLL)})).json());
      trouble('status', undefined);
    } catch (error) {
      trouble('status', `The gateway does not answer, so this is its last known state (${error.message}).`);
    }
  }
}

async function* lines(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = '', chunk; !(chunk = await reader.read()).done;) {
    const whole = (rest + chunk.value).split('\n');
    rest = whole.pop();
    yield* whole;
  }
}

async function follow() {
  for (;; await pause(POLL)) {
    try {
      const response = await get('live');
      trouble('live', undefined);
      // A stream begins with recent messages, which an earlier one may have brought.
      const known = new Set(ladder.messages.map(m => `${m.at} ${m.peer} ${m.hex}`));
      for await (const line of lines(response)) {
        ladder.append(unpack(JSON.parse(line)).filter(m => !known.has(`${m.at} ${m.peer} ${m.hex}`)), KEPT);
      }
    } catch (error) {
      trouble('live', `Messages are not being followed (${error.message}).`);
    }
  }
}

ladder.onfilter = () => cards.forEach((entry, name) => entry.setAttribute('aria-current', name === ladder.only?.name));
fill($('title'), 'Console');
fill($('side'), h('h2', 'Peers'), peerList, h('h2', 'Calls'), callList);
ladder.show([]);
poll();
follow();
