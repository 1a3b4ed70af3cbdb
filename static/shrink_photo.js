// Shrinks a large photo on the phone before its form is sent, since a weak signal may never carry the whole of it.
// The form works without this file, and the server checks and redraws whatever arrives.
//
// A <form data-shrink-photo> holds one file field named "file", one submit button, and a hidden <p data-sending>.
// If it has data-largest-bytes, a larger file is not sent, and its hidden <p data-too-large> is shown instead.
(function () {
  "use strict";
  var STORED_PIXELS = 4000000; // The server keeps no more: see transfers/common/attachments/stored_pages.py.
  var JPEG_QUALITY = 0.8;
  var SMALL_ENOUGH_BYTES = 500000; // A smaller photo is sent as it is.
  var BLANK_PHOTO_BYTES = 80000; // A phone that is short of memory may draw one colour, which gives a file below this.
  var MOST_SHRINKING_MS = 60000;
  var BUTTON_REST_MS = 10000;

  // Return whether this is a large photo, and this browser turns photos upright as it draws them.
  function shouldShrink(file) {
    var turnsUpright = getComputedStyle(document.documentElement).imageOrientation === "from-image";
    return turnsUpright && /^image\/(jpeg|png|webp|avif|heic|heif)$/.test(file.type) && file.size > SMALL_ENOUGH_BYTES;
  }

  // Return a promise of the file as an image. The site's policy allows an image a data: address, but not a blob: one.
  function loadImage(file) {
    return new Promise(function (resolve, reject) {
      var reader = new FileReader();
      var image = new Image();
      reader.onerror = image.onerror = reject;
      image.onload = function () { resolve(image); };
      reader.onload = function () {
        // Safari would draw the first page of a PDF that has a photo's name, and the other pages would be lost.
        var isPdf = reader.result.slice(0, 50).includes(";base64,JVBER");
        if (isPdf) reject();
        else image.src = reader.result;
      };
      reader.readAsDataURL(file);
    });
  }

  // Return a promise of the image as a smaller JPEG, on white.
  function drawSmaller(image) {
    var scale = Math.min(Math.sqrt(STORED_PIXELS / (image.naturalWidth * image.naturalHeight)), 1);
    var canvas = document.createElement("canvas");
    canvas.width = Math.floor(image.naturalWidth * scale);
    canvas.height = Math.floor(image.naturalHeight * scale);
    var context = canvas.getContext("2d");
    context.imageSmoothingQuality = "high";
    context.drawImage(image, 0, 0, canvas.width, canvas.height);
    // A browser draws what it can of an incomplete file. Sending the original lets the server say what is wrong.
    var isDrawnAt = function (x, y) { return context.getImageData(x, y, 1, 1).data[3] > 0; };
    if (!isDrawnAt(0, 0) || !isDrawnAt(canvas.width - 1, canvas.height - 1)) throw new Error("Not wholly drawn");
    context.globalCompositeOperation = "destination-over";
    context.fillStyle = "white";
    context.fillRect(0, 0, canvas.width, canvas.height);
    return new Promise(function (resolve) { canvas.toBlob(resolve, "image/jpeg", JPEG_QUALITY); });
  }

  // Return a promise of a list of files that holds a smaller copy, or of null if the photo must go as it is.
  function shrink(file) {
    var shrinking = loadImage(file).then(drawSmaller).then(function (jpeg) {
      if (jpeg.size < BLANK_PHOTO_BYTES || jpeg.size >= file.size) return null;
      var transfer = new DataTransfer();
      transfer.items.add(new File([jpeg], "photo.jpg", { type: "image/jpeg" }));
      return transfer.files;
    });
    var givingUp = new Promise(function (resolve) { setTimeout(resolve, MOST_SHRINKING_MS, null); });
    return Promise.race([shrinking, givingUp]).catch(function () { return null; });
  }

  function enhance(form) {
    var input = form.querySelector("input[name=file]");
    var button = form.querySelector("button:not([type]), [type=submit]");
    var readyFile = null; // the file that has been shrunk, or that could not be
    var buttonTimer;

    // Show the paragraph that has this attribute, and hide the other one.
    function showOnly(attribute) {
      form.querySelectorAll("[data-sending], [data-too-large]").forEach(function (paragraph) {
        paragraph.hidden = !paragraph.hasAttribute(attribute);
      });
    }

    function reset() {
      clearTimeout(buttonTimer);
      button.disabled = false;
      showOnly("");
    }

    function shrinkAndSubmitAgain(file) {
      button.disabled = true;
      shrink(file).then(function (smallerFiles) {
        if (input.files[0] !== file) return; // She has chosen another file meanwhile.
        if (smallerFiles) input.files = smallerFiles;
        readyFile = input.files[0];
        button.disabled = false;
        setTimeout(function () { button.click(); }); // A form ignores a press while it is still handling the last.
      });
    }

    // Disable the button against double taps, but only for a while: no event says that a send stalled or was stopped.
    function restButton() {
      setTimeout(function () { button.disabled = true; }); // If it were disabled now, its name would not be sent.
      buttonTimer = setTimeout(function () { button.disabled = false; }, BUTTON_REST_MS);
    }

    form.addEventListener("submit", function (event) {
      var file = input.files[0];
      if (!file) return;
      showOnly("data-sending");
      if (file !== readyFile && shouldShrink(file)) {
        event.preventDefault();
        shrinkAndSubmitAgain(file);
      } else if (file.size > Number(form.dataset.largestBytes || Infinity)) {
        event.preventDefault();
        showOnly("data-too-large");
      } else {
        restButton();
      }
    });
    input.addEventListener("change", reset);
    window.addEventListener("pageshow", function (event) { if (event.persisted) reset(); }); // after Back
    reset(); // Firefox keeps a button disabled when it loads the page again.
  }

  function enhanceAll() { document.querySelectorAll("form[data-shrink-photo]").forEach(enhance); }

  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", enhanceAll);
  else enhanceAll();
})();
