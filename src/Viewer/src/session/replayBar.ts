import type { Player } from "../terminal/player";
import { fill, h } from "../ui/dom";
import { clock } from "../ui/format";
import { icon } from "../ui/icons";
import { iconButton } from "../ui/widgets";
import type { History } from "./history";

const speeds = [0.5, 1, 2, 4, 8, 16, 64];

export interface ReplayActions {
  seek(time: number): void;
  stepEvent(direction: number): void;
}

/** The controls of a replay. */
export class ReplayBar {
  readonly element: HTMLElement;
  private readonly play = iconButton("play", "Play", () => this.player.toggle());
  private readonly slider = h("input", { type: "range", ariaLabel: "Position", min: "0", step: "1" });
  private readonly time = h("span", "clock");

  constructor(private readonly player: Player, private readonly history: History, actions: ReplayActions) {
    this.slider.oninput = () => actions.seek(history.start + this.slider.valueAsNumber);
    this.slider.onkeydown = (event) => {
      const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (direction) {
        event.preventDefault();
        this.slider.valueAsNumber += direction * Math.min(5000, Number(this.slider.max) / 20);
        actions.seek(history.start + this.slider.valueAsNumber);
      }
    };
    const speed = h("select", { ariaLabel: "Speed" }, ...speeds.map((value) => h("option", { value: String(value), selected: value === player.speed }, `${value}×`)));
    speed.onchange = () => (player.speed = Number(speed.value));
    const skip = h("input", { type: "checkbox", checked: player.skipPauses });
    skip.onchange = () => (player.skipPauses = skip.checked);
    this.play.classList.add("primary");
    this.element = h("div", { className: "replay", role: "group", ariaLabel: "Replay" },
      iconButton("previous", "Previous event", () => actions.stepEvent(-1)), this.play, iconButton("next", "Next event", () => actions.stepEvent(1)),
      this.slider, this.time, speed, h("label", {}, skip, "Skip pauses"));
  }

  update(): void {
    const { player, history } = this;
    const length = history.end - history.start;
    this.play.title = this.play.ariaLabel = player.playing ? "Pause" : "Play";
    fill(this.play, icon(player.playing ? "pause" : "play"));
    this.element.ariaBusy = String(player.seeking);
    this.slider.max = String(length);
    if (!player.seeking) {
      this.slider.valueAsNumber = player.time - history.start;
    }
    this.slider.ariaValueText = clock(this.slider.valueAsNumber);
    fill(this.time, `${clock(this.slider.valueAsNumber)} / ${clock(length)}`);
  }
}
