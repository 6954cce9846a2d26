// Sends the page's requests. Each names the plan that the page has open, because an editor of another plan may be
// started on the same port.

const MISDIRECTED = 421;

export class Connection {
  /** The server's refusal, for as long as it has another plan open. */
  otherPlan = "";
  #request;
  #planId;
  #onChange;

  /** `request` takes a path, a body and a query. Its errors have a `status` if the server answered. */
  constructor(request, planId, onChange) {
    this.#request = request;
    this.#planId = planId;
    this.#onChange = onChange;
  }

  named(query) {
    return { ...query, plan_id: this.#planId };
  }

  async ask(path, body, query) {
    try {
      const answer = await this.#request(path, body, this.named(query));
      this.#noteOtherPlan("");
      return answer;
    } catch (error) {
      if (error.status === MISDIRECTED) {
        this.#noteOtherPlan(error.message);
        throw failure(error, "another plan is open", `Nothing was done, because ${error.message}.`);
      }
      if (error.status) throw error;
      const advice = "Run the same “indoor-loc edit” command again, and this tab will carry on.";
      throw failure(error, "the editor does not answer", `The editor does not answer. ${advice}`);
    }
  }

  #noteOtherPlan(refusal) {
    if (refusal === this.otherPlan) return;
    this.otherPlan = refusal;
    this.#onChange();
  }
}

/** The `reason` is short enough for the page's header. */
function failure(cause, reason, message) {
  return Object.assign(new Error(message, { cause }), { reason });
}
