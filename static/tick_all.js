// Shows each "Tick all on this page" button of the office's lists, which is hidden because it needs JavaScript.
// A click ticks every box in the button's form that has the name given in data-tick-all.
document.querySelectorAll("[data-tick-all]").forEach(function (button) {
  button.hidden = false;
  button.addEventListener("click", function () {
    button.form.querySelectorAll("[name=" + button.dataset.tickAll + "]").forEach(function (box) { box.checked = true; });
  });
});
