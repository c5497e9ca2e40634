// Preact, with htm's templates in place of JSX. Whatever is put into a template stays text.

export * from "../vendor/htm-preact/standalone.module.js";
