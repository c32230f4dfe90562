import { preload } from './instrument/preload.js';
import './wiring.js';

preload();
