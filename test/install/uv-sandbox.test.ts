// The same cases, with uv as the back end.
import './pip-sandbox.test.ts';
