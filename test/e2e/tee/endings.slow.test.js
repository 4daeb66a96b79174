import { describeEndings } from '../../support/endings';

describeEndings('tee');
