// Ladder draws messages as arrows between networks. Only the rows in view are in
// the page, so its speed does not depend on how many messages there are.
class Ladder {
  static ROW = 46;
  // Where the lanes would be closer than this, all peers share one, and each row names its own.
  static GAP = 280;

  constructor(emptyText) {
    Object.assign(this, {emptyText, messages: [], shown: [], lanes: [], drawn: new Map(), pane: $('ladder')});
    this.pane.onscroll = () => this.draw();
    this.pane.onkeydown = event => this.key(event);
    new ResizeObserver(() => { this.update(); this.draw(); }).observe(this.pane);
    $('filter').oninput = $('faults').onchange = () => this.refilter();
    $('filter').onkeydown = event => {
      if (event.key !== 'Enter' && event.key !== 'ArrowDown') return;
      event.preventDefault();
      this.pane.focus();
      this.choose(this.shown[0]);
    };
    document.onkeydown = event => {
      if (event.key !== '/' || event.target === $('filter')) return;
      event.preventDefault();
      $('filter').focus();
    };
  }

  // show replaces the messages.
  show(messages) {
    this.messages = messages;
    this.only = undefined;
    this.close();
    this.refilter();
  }

  // append adds messages, keeps at most limit, and follows them if the end was in view.
  append(messages, limit) {
    const following = this.atEnd(), anchor = this.shown[Math.floor(this.pane.scrollTop / Ladder.ROW)];
    const within = this.pane.scrollTop % Ladder.ROW;
    this.messages = this.messages.concat(messages).slice(-limit);
    this.update();
    this.pane.scrollTop = following ? this.pane.scrollHeight : Math.max(0, this.shown.indexOf(anchor)) * Ladder.ROW + within;
    this.draw();
  }

  atEnd() { return this.pane.scrollHeight - this.pane.scrollTop - this.pane.clientHeight < Ladder.ROW / 2; }

  // restrict shows only the messages that pass a test, or lifts that if the name is the same again.
  restrict(name, test) {
    this.only = this.only?.name === name ? undefined : {name, test};
    this.refilter();
  }

  refilter() {
    this.update();
    const at = this.shown.indexOf(this.chosen);
    this.pane.scrollTop = at < 0 && this.live ? this.pane.scrollHeight : at * Ladder.ROW - this.pane.clientHeight / 2;
    this.draw();
    this.onfilter?.();
  }

  update() {
    const words = $('filter').value.toLowerCase().split(/\s+/).filter(Boolean), faults = $('faults').checked;
    this.shown = this.messages.filter(m => m.missed ||
      (!faults || m.refusal || m.errors.length) && (!this.only || this.only.test(m)) && words.every(word => m.words.includes(word)));
    const count = list => list.filter(m => !m.missed).length, all = count(this.messages), shown = count(this.shown);
    if (this.described !== this.only || !$('count').lastChild) {
      this.described = this.only;
      const lift = () => this.restrict(this.only.name);
      fill($('count'), this.only && h('button', {type: 'button', onclick: lift, title: 'Show all'}, `${this.only.name} ✕`), ' ', h('span'));
    }
    fill($('count').lastChild, shown === all ? plural(all, 'message') : `${number(shown)} of ${number(all)}`);
    $('rows').style.height = this.shown.length ? `${this.shown.length * Ladder.ROW}px` : '';
    if (this.layLanes()) this.drawn.clear();
  }

  // layLanes puts the networks side by side, and reports whether that moved any.
  layLanes() {
    const real = this.shown.filter(m => !m.missed);
    const locals = [...new Set(real.map(m => m.local))];
    const peers = [...new Set(real.map(m => m.peer))].filter(name => !locals.includes(name)).sort();
    let lanes = locals.length === 1 && peers.length > 1 ? [peers[0], locals[0], ...peers.slice(1)] : [...locals, ...peers];
    this.shared = lanes.length > 2 && (this.pane.clientWidth - 150) / (lanes.length - 1) < Ladder.GAP;
    if (this.shared) lanes = [locals.length === 1 ? locals[0] : 'local', 'peers'];
    if (String(lanes) === String(this.lanes)) return false;
    this.lanes = lanes;
    fill($('lanes'), h('div.track', lanes.map((name, i) => h('span.lane.clip', {title: name, style: {left: this.percent(i)}}, name))));
    return true;
  }

  percent(lanes) { return `${100 * lanes / Math.max(1, this.lanes.length - 1)}%`; }

  // draw keeps the rows that stay in view, so that a click or a tooltip survives new messages.
  draw() {
    const first = Math.max(0, Math.floor(this.pane.scrollTop / Ladder.ROW) - 5);
    const visible = this.shown.slice(first, first + Math.ceil(this.pane.clientHeight / Ladder.ROW) + 10);
    this.drawn = new Map(visible.map(m => [m, this.drawn.get(m) ?? this.row(m)]));
    const rows = new Set(this.drawn.values());
    [...$('rows').children].filter(row => !rows.has(row)).forEach(row => row.remove());
    this.pane.removeAttribute('aria-activedescendant');
    let next = $('rows').firstChild;
    visible.forEach((m, k) => {
      const row = this.drawn.get(m);
      this.place(row, m, first + k);
      if (row === next) next = next.nextSibling;
      else $('rows').insertBefore(row, next);
    });
    if (!visible.length) fill($('rows'), h('p', this.messages.length ? 'No message matches.' : this.emptyText));
  }

  place(row, m, i) {
    const before = this.shown[i - 1];
    row.id = `row-${i}`;
    row.style.top = `${i * Ladder.ROW}px`;
    row.setAttribute('aria-posinset', i + 1);
    row.setAttribute('aria-setsize', this.shown.length);
    row.setAttribute('aria-selected', m === this.chosen);
    row.classList.toggle('related', Boolean(m.connection) && m.connection === this.chosen?.connection);
    row.querySelector('.when small').textContent = m.at && before?.at ? (m.at < before.at ? '' : '+') + duration(m.at - before.at) : '';
    if (m === this.chosen) this.pane.setAttribute('aria-activedescendant', row.id);
  }

  row(m) {
    const rails = this.lanes.map((_, i) => h('i.rail', {style: {left: this.percent(i)}}));
    const body = m.missed ? h('div.gap', `${plural(m.missed, 'message')} missed`) : this.arrow(m);
    return h(`div.row.${m.errors.length || m.refusal || m.blamed ? 'faulty' : ''}`, {
      role: 'option', onclick: () => this.choose(m),
      'aria-label': m.missed ? undefined : `${m.title} from ${m.from} to ${m.to} ${m.items.map(item => item.name).join(' ')}`,
    }, h('div.when', m.at && clock(m.at), h('small')), h('div.track', rails, body));
  }

  arrow(m) {
    const [from, to] = this.shared ? (m.sent ? [0, 1] : [1, 0]) : [this.lanes.indexOf(m.from), this.lanes.indexOf(m.to)];
    const style = {left: this.percent(Math.min(from, to)), width: this.percent(Math.abs(to - from))};
    return h(`div.arrow.${from < to ? 'right' : 'left'}`, {style},
      h('div.label', {title: m.items.map(item => item.name).join(' + ')},
        this.shared && h('span.tag', m.peer),
        h('b', m.title),
        m.items.map(item => typeTag(item.name)),
        m.errors.length > 0 && h('span.tag.bad', 'malformed'),
        m.blamed && h('span.tag.bad', 'unexpected')),
      h('div.values.clip', {title: m.values}, m.values));
  }

  choose(m) {
    if (!m) return;
    this.chosen = m;
    this.detail = m.missed ? undefined : new Detail(m, this.answerTime(m), {
      close: () => { this.close(); this.pane.focus(); },
      follow: () => this.restrict(`reference ${m.reference ?? 0}`, other => other.connection === m.connection),
    });
    $('detail').hidden = !this.detail;
    const top = this.shown.indexOf(m) * Ladder.ROW;
    reveal(this.pane, top, top + Ladder.ROW);
    this.draw();
  }

  answerTime(m) {
    if (!m.connection || !m.at || m.title === 'SETUP') return undefined;
    const before = this.messages.slice(0, Math.max(0, this.messages.indexOf(m)));
    const asked = before.findLast(other => other.connection === m.connection && other.sent !== m.sent);
    return asked?.at ? m.at - asked.at : undefined;
  }

  close() {
    this.chosen = this.detail = undefined;
    $('detail').hidden = true;
    this.draw();
  }

  key(event) {
    const step = stepOf(event, Math.floor(this.pane.clientHeight / Ladder.ROW));
    const at = this.shown.indexOf(this.chosen), top = Math.ceil(this.pane.scrollTop / Ladder.ROW);
    const move = by => this.choose(this.shown[clamp(at < 0 && Number.isFinite(by) ? top : at + by, 0, this.shown.length - 1)]);
    if (step !== undefined) move(step);
    else if (event.key === 'Escape') this.close();
    else if (event.key !== 'Enter' && event.key !== 'ArrowRight') return;
    else if (this.detail) this.detail.focus();
    else move(0);
    event.preventDefault();
  }
}

