// The same cases, with uv as the back end.
import './pip-index.test.ts';
