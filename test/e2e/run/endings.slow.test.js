import { describeEndings } from '../../support/endings';

describeEndings('run');
