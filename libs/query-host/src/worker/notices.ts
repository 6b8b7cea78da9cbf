const MAX_NOTICES = 100;

/** What one statement has to tell: each text once, and no more once there are many. */
export class Notices {
  private readonly texts: Set<string>;

  constructor(first: readonly string[]) {
    this.texts = new Set(first);
  }

  /** Says whether it was kept. */
  add(text: string): boolean {
    if (this.texts.has(text) || this.texts.size >= MAX_NOTICES) return false;
    this.texts.add(text);
    return true;
  }

  list(): string[] {
    return [...this.texts];
  }
}
