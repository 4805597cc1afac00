// What the report and the console share. Every piece of data reaches the page
// through h(), as a text node or an attribute, and never as markup.

const $ = id => document.getElementById(id);

// h('span.tag', {title: '…'}, 'text', child, [children]) makes an element.
function h(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag);
  classes.filter(Boolean).forEach(name => element.classList.add(name));
  if (children[0]?.constructor === Object) {
    for (const [key, value] of Object.entries(children.shift())) {
      if (key === 'style') Object.assign(element.style, value);
      else if (key.startsWith('on')) element[key] = value;
      else if (value !== undefined) element.setAttribute(key, value);
    }
  }
  fill(element, children);
  return element;
}

// fill replaces an element's children, and leaves out those that are false or empty.
function fill(element, ...children) {
  const fragment = document.createDocumentFragment();
  for (const child of children.flat(Infinity)) if (child) fragment.append(child);
  element.replaceChildren(fragment);
}

const number = n => n.toLocaleString('en');
const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? '' : 's'}`;

function duration(microseconds) {
  const ms = microseconds / 1e3, s = ms / 1e3;
  if (Math.abs(ms) < 10) return `${ms.toFixed(2)} ms`;
  if (Math.abs(ms) < 1000) return `${ms.toFixed(ms < 100 ? 1 : 0)} ms`;
  if (s < 60) return `${s.toFixed(s < 10 ? 2 : 1)} s`;
  if (s < 3600) return `${Math.floor(s / 60)} min ${Math.floor(s % 60)} s`;
  if (s < 172800) return `${Math.floor(s / 3600)} h ${Math.floor(s / 60 % 60)} min`;
  return `${Math.floor(s / 86400)} days`;
}

// Times are in UTC, so that two operators who share a page see the same ones.
const iso = microseconds => new Date(microseconds / 1e3).toISOString();
const clock = microseconds => iso(microseconds).slice(11, 23);
const date = microseconds => `${iso(microseconds).slice(0, 19).replace('T', ' ')} UTC`;

const refuses = name => name === 'rose.error' || name === 'rose.reject';
const typeTag = name => h(`span.tag.${refuses(name) ? 'bad' : name.split('.')[0]}`, name);

// unpack returns the messages of a Traffic, each ready to be drawn and searched.
function unpack(traffic) {
  return traffic.messages.map(m => {
    const items = m.items ?? [], errors = m.errors ?? [];
    const values = [m.cause && `cause ${m.cause.split(', location')[0]}`, ...items.map(item => item.values)];
    const words = [m.local, m.peer, m.title, `ref=${m.reference}`, errors.length && 'malformed', items.map(item => item.name), values];
    return {
      ...m, items, errors,
      table: traffic.elements,
      from: m.sent ? m.local : m.peer,
      to: m.sent ? m.peer : m.local,
      connection: m.connection && `${m.local} ${m.peer} ${m.connection}`,
      values: errors[0] ?? values.filter(Boolean).join('  ·  '),
      refusal: items.some(item => refuses(item.name)),
      words: words.flat().filter(Boolean).join(' ').toLowerCase(),
    };
  });
}

// figures shows [name, value, tone] triples in the header.
function figures(...list) {
  fill($('figures'), list.filter(Boolean).map(([name, value, tone]) => h(`div.${tone || ''}`, h('dt', name), h('dd', value))));
}

$('theme').onclick = () => {
  const root = document.documentElement;
  const dark = root.dataset.theme ? root.dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  root.dataset.theme = dark ? 'light' : 'dark';
};

// stepOf returns how far a key moves in a list, or undefined.
function stepOf(event, page) {
  if (event.ctrlKey || event.metaKey || event.altKey) return undefined;
  return {ArrowDown: 1, j: 1, ArrowUp: -1, k: -1, PageDown: page, PageUp: -page, End: Infinity, Home: -Infinity}[event.key];
}

const clamp = (n, low, high) => Math.max(low, Math.min(high, n));

// reveal scrolls a pane, and nothing around it, until the part from top to bottom shows.
function reveal(pane, top, bottom) {
  pane.scrollTop = Math.min(top, Math.max(pane.scrollTop, bottom - pane.clientHeight));
}

