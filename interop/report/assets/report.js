// The report: the data is in the page.

const report = JSON.parse($('data').textContent);
const messages = unpack(report);
const ladder = new Ladder('No messages.');

function showCapture() {
  const real = messages.filter(m => !m.missed), timed = real.filter(m => m.at);
  const malformed = real.filter(m => m.errors.length).length, refusals = real.filter(m => m.refusal).length;
  const missed = messages.reduce((sum, m) => sum + (m.missed ?? 0), 0);
  fill($('subtitle'), timed.length ? `Capture from ${date(timed[0].at)}` : 'Capture');
  figures(
    ['messages', number(real.length)],
    timed.length > 1 && ['duration', duration(timed.at(-1).at - timed[0].at)],
    ['refusals', number(refusals), refusals && 'warn'],
    ['malformed', number(malformed), malformed && 'bad'],
    missed && ['missed', number(missed), 'warn']);

  const entries = new Map();
  const tally = (heading, namesOf) => {
    const counts = new Map();
    real.flatMap(namesOf).forEach(name => counts.set(name, (counts.get(name) ?? 0) + 1));
    return counts.size > 0 && [h('h2', heading), [...counts.keys()].sort().map(name => {
      const entry = h('button.entry', {type: 'button', onclick: () => ladder.restrict(name, m => namesOf(m).includes(name))},
        h('span.split', h('code.clip', {title: name}, name), h('span.muted', number(counts.get(name)))));
      entries.set(entry, name);
      return entry;
    })];
  };
  fill($('side'), tally('Peers', m => [m.peer]), tally('PDUs', m => m.items.map(item => item.name)), tally('PSS1 messages', m => [m.title]));
  ladder.onfilter = () => entries.forEach((name, entry) => entry.setAttribute('aria-current', name === ladder.only?.name));
  ladder.show(messages);
  ladder.choose(real.find(m => m.errors.length) ?? real[0]);
}

function showRun(scenarios) {
  const count = verdict => scenarios.filter(s => s.verdict === verdict).length;
  const started = report.started && ` of ${date(Date.parse(report.started) * 1e3)}`;
  fill($('subtitle'), `Test run${started ?? ''}`);
  figures(
    ['passed', `${count('pass')} of ${scenarios.length}`, count('pass') && 'pass'],
    ['failed', number(count('fail')), count('fail') && 'fail'],
    count('error') && ['not played', number(count('error')), 'error'],
    count('skip') && ['skipped', number(count('skip'))],
    ['messages', number(messages.length)],
    ['duration', duration(scenarios.reduce((sum, s) => sum + s.seconds, 0) * 1e6)]);

  const longest = Math.max(1e-6, ...scenarios.map(s => s.seconds));
  const marks = {pass: '✓', fail: '✕', error: '!', skip: '–'};
  const entries = scenarios.map((s, i) => h(`button.entry.${s.verdict}`, {type: 'button', onclick: () => open(i)},
    h('span.split', h('span.mark', {role: 'img', 'aria-label': s.verdict}, marks[s.verdict]), h('span.name', s.name), h('small', duration(s.seconds * 1e6))),
    h('span.bar', {style: {width: `${100 * s.seconds / longest}%`}})));
  function open(i) {
    entries.forEach((entry, k) => entry.setAttribute('aria-current', k === i));
    showScenario(scenarios[i]);
  }
  fill($('side'), h('h2', 'Scenarios'), entries);
  if (!scenarios.length) return ladder.show([]);
  const first = Math.max(0, scenarios.findIndex(s => s.verdict === 'fail' || s.verdict === 'error'));
  open(first);
  entries[first].scrollIntoView({block: 'nearest'});
}

function showScenario(s) {
  const own = messages.slice(s.first, s.first + s.count), blamed = own[s.failure?.frame - 1];
  if (blamed) blamed.blamed = true;
  fill($('verdict'),
    h('div.split', h('h2.clip', {title: s.name}, s.name), h(`span.tag.${s.verdict}`, s.verdict.toUpperCase())),
    h('p.muted', [s.clause, duration(s.seconds * 1e6)].filter(Boolean).join('  ·  ')),
    s.description && h('p', s.description),
    s.failure && failure(s.failure, s.verdict));
  ladder.show(own);
  ladder.choose(blamed ?? own[0]);
}

function failure({step, action, reason, differences = []}, verdict) {
  const row = (cell, ...texts) => h('tr', texts.map(text => h(cell, h('bdi', text))));
  return h(`div.failure.${verdict}`,
    h('b', [step && `Step ${step}`, action].filter(Boolean).join(': ')),
    h('p', reason),
    differences.length > 0 && h('table',
      row('th', 'Element', 'Expected', 'Received'),
      differences.map(d => row('td', d.element, d.expected, d.received))));
}

fill($('title'), report.title);
fill($('notes'), (report.notes ?? []).map(note => h('p.note', note)));
if (report.scenarios) showRun(report.scenarios);
else showCapture();
$('ladder').focus({preventScroll: true});
