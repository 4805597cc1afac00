// Detail shows one message element by element, beside its bits. Pointing at
// either lights up the other.
class Detail {
  static layers = {pss1: 'PSS1', rose: 'ROSE', isi: 'ISI', pdu: 'PDU'};

  // answerTime is how long the message came after the other side's last on its connection.
  constructor(message, answerTime, actions) {
    this.message = message;
    this.elements = Detail.layered(message.elements.map(i => message.table[i]));
    this.lit = -1;
    this.rows = this.elements.map((e, i) => this.row(e, i));
    this.list = h('div', {
      id: 'elements', role: 'tree', tabindex: 0, 'aria-label': 'Elements', onkeydown: event => this.key(event),
    }, h('div.columns', {'aria-hidden': true}, ['element', 'value', 'bits'].map(name => h('span', name))), this.rows);
    this.grid = this.octets();
    this.place = h('p.clip', {id: 'place'}, 'Point at an element or a bit. ↑ ↓ move, Enter goes to the elements, Esc goes back.');
    fill($('detail'), this.summary(answerTime, actions), h('div.panes', this.list, this.grid), this.place);
    $('detail').hidden = false;

    // What is wrong, or else the PDU, matters more than what wraps it.
    const first = kind => this.elements.findIndex(e => e.kind === kind);
    const start = first('fault') >= 0 ? first('fault') : first('pdu');
    if (start >= 0) this.list.scrollTop = this.rows[start].offsetTop - this.list.clientHeight / 3;
    this.start = Math.max(0, start);
  }

  // layered tells each element its protocol layer, and whether it has children.
  static layered(elements) {
    const above = [];
    return elements.map((e, i) => {
      let layer = above[e.depth - 1] ?? 'pss1';
      if (e.depth === 1 && /^(Invoke|Return|Reject|APDU)/.test(e.name)) layer = 'rose';
      if (/ entity$|^tetraMessage$/.test(e.name) && e.kind === 'part') layer = 'isi';
      if (e.kind === 'pdu' || e.kind === 'fault') layer = e.kind;
      above[e.depth] = layer;
      return {...e, layer, group: elements[i + 1]?.depth > e.depth};
    });
  }

  summary(answerTime, actions) {
    const m = this.message;
    const facts = [
      `${m.from} → ${m.to}`,
      m.at && `${clock(m.at)} UTC`,
      plural(m.hex.length / 2, 'octet') + (m.reassembled ? ', from segments' : ''),
      answerTime !== undefined && `${duration(answerTime)} after ${m.to} last sent`,
    ];
    const copy = event => navigator.clipboard.writeText(m.hex).then(() => fill(event.target, 'Copied'));
    return h('div.summary',
      h('div.split',
        h('h2.clip', m.title),
        m.connection && h('button', {type: 'button', onclick: actions.follow, title: 'Show only this connection'}, `Reference ${m.reference ?? 0}`),
        navigator.clipboard && !m.hidden && h('button', {type: 'button', onclick: copy}, 'Copy hex'),
        h('button', {type: 'button', onclick: actions.close, 'aria-label': 'Close'}, '✕')),
      h('p.muted', facts.filter(Boolean).join('  ·  ')),
      m.items.map(item => h('p', typeTag(item.name), h('code', item.values?.match(/(?:"(?:\\.|[^"\\])*"|\S)+ ?/g)?.map(word => h('span', word))))),
      m.errors.map(error => h('p.bad', error)));
  }

  row(e, i) {
    const filler = /(^| )[OPM]-bit$/.test(e.name);
    return h(`div.element.${e.kind}.in-${e.layer}.${e.group ? 'group' : ''}.${filler ? 'filler' : ''}`, {
      id: `element-${i}`, role: 'treeitem', 'aria-level': e.depth + 1, onmouseenter: () => this.light(i, this.grid),
    },
    h('span.name', {style: {paddingLeft: `${9 + 8 * e.depth}px`}}, e.name),
    h('span.value', e.text ? [h('bdi', e.text), e.value && h('small', `(${e.value})`)] : e.value),
    h('span.size', {title: 'bits'}, String(e.bits)));
  }

  octets() {
    const {hex, hidden = []} = this.message;
    // A bit belongs to the innermost element around it, which is listed last.
    const owners = new Int32Array(hex.length * 4).fill(-1);
    this.elements.forEach((e, i) => owners.fill(i, e.offset, e.offset + e.bits));
    const cells = [];
    let odd = false;
    this.bits = [];
    for (let octet = 0; octet < hex.length / 2; octet++) {
      const digits = hex.slice(2 * octet, 2 * octet + 2);
      const bits = [...parseInt(digits, 16).toString(2).padStart(8, '0')].map((digit, k) => {
        const n = 8 * octet + k, owner = owners[n];
        const secret = hidden.some(span => n >= span.offset && n < span.offset + span.bits);
        odd = odd !== (owner !== owners[n - 1]);
        return h(`i.bit.in-${this.elements[owner]?.layer ?? 'pss1'}.${odd ? 'odd' : ''}`,
          {onmouseenter: () => this.light(owner, this.list)}, secret ? '·' : digit);
      });
      const whole = bits.every(bit => bit.textContent !== '·');
      if (octet % 4 === 0) cells.push(h('span.offset', String(octet)));
      cells.push(h('span.octet', h('small', whole ? digits : '··'), bits));
      this.bits.push(...bits);
    }
    const legend = Object.entries(Detail.layers).map(([layer, name]) => h(`span.tag.in-${layer}`, name));
    return h('div', {id: 'octets', 'aria-hidden': true, tabindex: -1}, h('div.octets', cells), h('div.legend', legend));
  }

  // light marks an element and its bits, and scrolls the given panes to them.
  light(i, ...panes) {
    $('detail').querySelectorAll('.lit').forEach(node => node.classList.remove('lit'));
    const e = this.elements[this.lit = i];
    if (!e) return;
    const bits = this.bits.slice(e.offset, e.offset + e.bits);
    [this.rows[i], ...bits].forEach(node => node.classList.add('lit'));
    this.list.setAttribute('aria-activedescendant', this.rows[i].id);
    fill(this.place, `${e.name}: ${plural(e.bits, 'bit')} from octet ${e.offset >> 3}, bit ${e.offset & 7}`);
    for (const pane of panes) {
      const target = pane === this.list ? this.rows[i] : bits[0];
      if (target) reveal(pane, target.offsetTop - 44, target.offsetTop + target.offsetHeight + 24);
    }
  }

  focus() {
    this.list.focus();
    this.light(this.lit < 0 ? this.start : this.lit, this.list, this.grid);
  }

  key(event) {
    const step = stepOf(event, 10);
    if (step !== undefined) this.light(clamp(this.lit + step, 0, this.rows.length - 1), this.list, this.grid);
    else if (event.key === 'Escape' || event.key === 'ArrowLeft') $('ladder').focus();
    else return;
    event.preventDefault();
  }
}

